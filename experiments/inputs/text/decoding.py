"""From bytes to text with plain line ends. An encoding that had to be guessed is reported."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

from ..source import Source, quoted

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r", "cp866"]
_CODE_PAGES += ["cp932", "euc_jp", "gb18030", "big5", "cp949"]
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_STRAY = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_SAMPLE = 2**16


def decode(source: Source, data: bytes) -> str:
    marked = (encoding for marks, encoding in _MARKS.items() if data.startswith(marks))
    encoding = next(marked, source.options.encoding)
    text = _decode_as(source, data, encoding) if encoding else _decode_unmarked(source, data)
    sample = text[:_SAMPLE]
    controls = len(re.findall("[\x01-\x08\x0e-\x19\x1c-\x1f]", sample))
    if controls > 0.01 * len(sample) or sample.count("\0") > 0.4 * len(sample):
        raise source.error("this is not a text file. Save the data as CSV or as a workbook.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    text = text.replace("\0", "").removesuffix("\x1a")  # padding, and the end mark of DOS
    if fenced := re.fullmatch(r"(\s*)```\w*(\n.*\n)```\s*", text, re.DOTALL):
        text = fenced[1] + fenced[2]
    if not text or text.isspace():
        raise source.error("the file is empty. Save or fetch it again.")
    source.check_limit(text.count("\n"), "rows")
    return text


def lines(text: str) -> Iterator[str]:
    """The lines of decoded text, split a block at a time so that they are not all held at once."""
    for block in re.finditer(r"(?s).{1,65536}(?-s:.*)\n?", text):
        yield from block[0].removesuffix("\n").split("\n")


def _decode_as(source: Source, data: bytes, encoding: str) -> str:
    source.details["Encoding"] = encoding
    try:
        text = data.decode(encoding)
        text.encode()  # a few codecs let lone surrogates through
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise source.error(f"this is not {encoding} text. Save it as UTF-8.", line) from None
    except (LookupError, ValueError):
        raise source.error(f"there is no encoding {encoding!r}. Give one such as cp1252.") from None
    return text


def _decode_unmarked(source: Source, data: bytes) -> str:
    sample = data[:_SAMPLE]
    # In UTF-16, every other byte of a Latin text is zero.
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 8:
        return _decode_as(source, data, "utf-16-be" if even > odd else "utf-16-le")
    source.details["Encoding"] = "utf-8"
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        first_fault = error.start
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=.((?![uU][tT][fF])[-\w]+)", sample):
        return _decode_as(source, data, declared[1].decode())

    text = data.decode(errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    line = data.count(b"\n", 0, first_fault) + 1
    foreign = len(re.findall("[^\0-\x7f]", text))
    # Much of a Chinese code page is valid UTF-8 by chance, but its stray bytes come in runs.
    in_runs = re.search("[^\0-\x7f]{2}[\udc80-\udcff]|[\udc80-\udcff][^\0-\x7f]{2}", text)
    if foreign >= (10 if in_runs else 2) * stray:
        guess, text = "UTF-8 with stray cp1252 bytes", text.translate(_STRAY)
    else:
        guess = _proven_code_page(source, data) or _guess_code_page(data, first_fault)
        text = data.decode(guess, "replace")
        if "\ufffd" in text:  # lost letters could make two names one
            guess, text = "latin-1", data.decode("latin-1")
    source.details["Encoding"] = f"{guess} (a guess)"
    example = re.search(r"[^\s,;]{0,20}[^\0-\x7f][^\s,;]{0,20}", text.split("\n", line)[line - 1])
    shown = f", which gives {quoted(example[0])}" if example else ""
    remedy = f"If that is wrong, set {source.setting(encoding='NAME')}."
    source.warn(f"this is not UTF-8, so it was read as {guess}{shown}. {remedy}", line)
    return text


def _proven_code_page(source: Source, data: bytes) -> str | None:
    """The first page that spells most of the names which the file should hold."""
    names = list(islice((name for name in source.expected if not name.isascii()), 20))

    def found(page: str) -> int:
        spelt = ((name, name.encode(page, "replace")) for name in names)
        return sum(code.decode(page, "replace") == name and code in data for name, code in spelt)

    best = max([*_LATIN_PAGES, *_CODE_PAGES, "cp1254", "cp1257"], key=found)
    return best if 2 * found(best) > len(names) else None


def _guess_code_page(data: bytes, first_fault: int) -> str:
    start = data.rfind(b"\n", 0, first_fault) + 1
    rows = data[start : start + 16 * _SAMPLE].splitlines()
    sample = b"\n".join([row for row in rows if not row.isascii()][:500])
    high = len(re.findall(rb"[\x80-\xff]", sample))
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < 0.3 * high:
        # A few accents are too little for statistics, so take the page with the fewest odd words.
        return min(_LATIN_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))

    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
    # These two pages decode almost any bytes, so they count only if they give usual letters.
    unlikely = {
        "cp949": re.search("[^ -~가-힣·]", words.decode("cp949", "replace")),
        "cp932": 2 * len(re.findall("[\uff61-\uff9f]", words.decode("cp932", "replace"))) > high,
    }
    pages = [page for page in _CODE_PAGES if not unlikely.get(page)]
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def _oddities(text: str) -> int:
    """How often a word holds something other than a letter of the right case."""
    inside_words = re.findall(r"(?<=(.))([^\0-\x7f’´–—«»“”°\xa0])(?=[a-z])", f" {text}")
    return text.count("\ufffd") + sum(
        not sign.isalpha() or (sign.isupper() and before.islower()) for before, sign in inside_words
    )
