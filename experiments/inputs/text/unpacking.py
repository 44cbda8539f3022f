"""From a path to bytes: opens compressed files, and refuses those that hold no text or workbook."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..source import Source

_COMPRESSIONS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh.1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "an image",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"PAR1\x15": "a Parquet file",
    rb"SQLite format": "a database or GeoPackage",
    rb"\x93NUMPY": "a NumPy array",
    rb"version https://git-lfs": "a Git LFS pointer, not the data itself",
    rb"(?s).{256}\0ustar": "a tar archive",
}
_MAPS = {".shp .shx .dbf": "a shapefile, or part of one", ".kml .kmz": "KML"}
_PAPERS = re.compile(r"__MACOSX.*|.*/|(.*/)?(readme|licen[cs]e)(\.\w+)?", re.IGNORECASE)


class Content(NamedTuple):
    data: bytes
    suffix: str  # in lower case, and without that of the compression
    is_workbook: bool = False


def unpack(source: Source) -> Content:
    path = Path(source.name)
    try:
        source.check_limit(path.stat().st_size, "bytes")
        with path.open("rb") as file:
            data = _read_within_limit(source, file)
    except OSError as error:
        raise source.error(f"cannot be read: {error.strerror or error}. Check the path.") from None
    with source.parsing("archive, as it cannot be unpacked"):
        return _unpacked(source, data, path)


def _refuse_maps(source: Source, *suffixes: str) -> None:
    for known, kind in _MAPS.items():
        if set(known.split()) & set(suffixes):
            raise source.error(f"this is {kind}. Export its points as GeoJSON or CSV.")


def _unpacked(source: Source, data: bytes, path: Path, depth: int = 0) -> Content:
    suffix = path.suffix.lower()
    for signature, module in _COMPRESSIONS.items():
        if re.match(signature, data) and depth < 2:
            with module.open(io.BytesIO(data)) as file:
                inner = Path(path.stem) if suffix in (".gz", ".bz2", ".xz") else path
                return _unpacked(source, _read_within_limit(source, file), inner, depth + 1)
    if data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        source.check_limit(sum(member.file_size for member in archive.infolist()), "bytes")
        names = [name for name in archive.namelist() if not _PAPERS.fullmatch(name)]
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
            return Content(data, suffix, is_workbook=True)
        if len(names) == 1 and depth < 2:
            data = _read_within_limit(source, archive.open(names[0]))
            return _unpacked(source, data, Path(names[0]), depth + 1)
        _refuse_maps(source, *(Path(name).suffix.lower() for name in names))
        raise source.error(f"this is an archive of {len(names)} files. Unpack it, and name one.")
    _refuse_maps(source, suffix)
    for signature, kind in _FOREIGN.items():
        if re.match(signature, data):
            raise source.error(f"this is {kind}. Save the data as CSV or as a workbook.")
    return Content(data, suffix, is_workbook=data.startswith(b"\xd0\xcf\x11\xe0"))


def _read_within_limit(source: Source, file: IO[bytes]) -> bytes:
    data = io.BytesIO()
    while data.write(file.read(2**20)):
        source.check_limit(data.tell(), "bytes")
    return data.getvalue()
