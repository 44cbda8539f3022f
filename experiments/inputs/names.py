"""Names of stations and operators, and headings of columns, in the form that is compared."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import count

# What spreadsheets of any language put in a cell whose formula failed.
_ERROR = re.compile(r"#(N/?[AVDB]|Н/Д|[¡¿]?[^\W\d][\w/¡]*[!?])|Err:\d+")
_NOTHING = ("", "n/a", "n.a.", "<na>", "nan", "null", "\\n", "-", "–", "—", "?")


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in _NOTHING or is_error(cell)


def clean_name(name: object) -> str:
    """Composed accents, ordinary spaces, and none at the ends. Case and zeros are kept."""
    text = str(name)
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\xa0\u2007\u202f]", " ", text))
        text = text.replace("\u200b", "")
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how an export keeps 007 from becoming 7
        return text[2:-1].strip()
    return text


def words(heading: str) -> list[str]:
    """A heading's words, without case or accents: "SiteLat (°N)" gives site, lat and n."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l").replace("ı", "i"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare)


def key(heading: str) -> str:
    """A heading without case, accents, spaces, or a remark in brackets."""
    return "".join(words(re.sub(r"[(\[].*", "", heading[:200])))


def keys(headings: str) -> tuple[str, ...]:
    return tuple(key(heading) for heading in headings.split())


def look(name: str) -> str:
    """A name's words, letters and numbers: "w9" for mast27, "a9" for n1, "w a" for site B."""
    letters = re.sub(r"[^\W\d]+", lambda run: "w" if run[0][1:] else "a", " ".join(words(name)))
    return re.sub(r"\d+", "9", letters)


def made_unique(names: Sequence[str]) -> list[str]:
    """The second "A" becomes "A#2" and the third "A#3", passing over names that are taken."""
    taken, seen = set(names), Counter[str]()
    unique = []
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            seen[name] = next(n for n in count(seen[name]) if f"{name}#{n}" not in taken)
            name = f"{name}#{seen[name]}"
            taken.add(name)
        unique.append(name)
    return unique
