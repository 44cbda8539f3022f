"""From a path to bytes: opens compressed files, and refuses those that hold no text or workbook."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..networks.limits import MAX_BYTES
from .source import Source

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ": lzma}
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "a database",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"\x93NUMPY": "a NumPy array",
    b"version https://git-lfs": "a Git LFS pointer, not the data itself",
}
_PAPERS = re.compile(r"(readme|licen[cs]e)(\.\w+)?$", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


class Content(NamedTuple):
    data: bytes
    suffix: str  # in lower case, and without that of the compression
    is_workbook: bool = False


def unpack(source: Source) -> Content:
    path = Path(source.name)
    try:
        _check_size(source, path.stat().st_size)
        with path.open("rb") as file:
            data = _read_within_limit(source, file)
    except OSError as error:
        raise source.error(f"cannot be read: {error.strerror or error}. Check the path.") from None
    try:
        content = _unpacked(source, data, path)
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        if str(error).startswith(source.name):
            raise
        raise source.error(f"cannot be unpacked ({error}). Fetch or save it again.") from None
    for signature, kind in _FOREIGN.items():
        if content.data.startswith(signature):
            raise source.error(f"this is {kind}. Save the data as CSV or .xlsx.")
    if content.data[257:262] == b"ustar" and b"\0" in content.data[:257]:
        raise source.error("this is a tar archive. Unpack it, and name the file to read.")
    return content


def _unpacked(source: Source, data: bytes, path: Path) -> Content:
    for signature, module in _COMPRESSIONS.items():
        if data.startswith(signature) or (module is bz2 and data[4:10] == b"1AY&SY"):
            with module.open(io.BytesIO(data)) as file:
                data = _read_within_limit(source, file)
            if path.suffix.lower() in (".gz", ".bz2", ".xz"):
                path = Path(path.stem)
            break
    if not data.startswith(b"PK\x03\x04"):
        return Content(data, path.suffix.lower())
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(source, sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        names = [name for name in names if not name.endswith("/")]
        if "xl/workbook.xml" in names:
            return Content(data, ".xlsx", is_workbook=True)
        names = [name for name in names if not _PAPERS.match(Path(name).name)] or names
        if len(names) != 1:
            raise source.error(
                f"this is an archive of {len(names)} files, or a document other than .xlsx. "
                "Unpack it, or save the data as CSV or .xlsx."
            )
        with archive.open(names[0]) as file:
            return Content(_read_within_limit(source, file), Path(names[0]).suffix.lower())


def _read_within_limit(source: Source, file: IO[bytes]) -> bytes:
    pieces, size = [], 0
    while piece := file.read(2**20):
        size += len(piece)
        _check_size(source, size)
        pieces.append(piece)
    return b"".join(pieces)


def _check_size(source: Source, size: int) -> None:
    if size > MAX_BYTES:
        raise source.error(
            f"it holds more than the limit of {MAX_BYTES:,} bytes. "
            "Keep only the rows and columns that you need."
        )
