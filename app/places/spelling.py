"""One spelling for a name, whatever its accents, letter case, punctuation and abbreviations."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
_SHORT = {"saint": "st", "sankt": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}
_ACCENTS = re.compile("[\u0300-\u036f'’‘ʻʼ`]")
_SEPARATORS = re.compile(r"[-–.,/()_\s]+")
_UMLAUTS = re.compile("(?<=[aou])e")
_BETWEEN = " \0 "


def folded_all(names: Sequence[str]) -> list[str]:
    """As one text, which is ten times quicker than name by name."""
    text = unicodedata.normalize("NFKD", _BETWEEN.join(["", *names, ""])).casefold()
    text = _SEPARATORS.sub(" ", _ACCENTS.sub("", text))
    for letter, plain in _PLAIN.items():
        text = text.replace(letter, plain)
    for word, short in _SHORT.items():
        text = text.replace(f" {word} ", f" {short} ")
    return [name.strip() for name in text.split("\0")[1:-1]]


def folded(name: str) -> str:
    return folded_all([name])[0]


def spellings(key: str) -> Iterator[str]:
    """A folded name, then the others that its writer may have meant."""
    yield from dict.fromkeys([key, _UMLAUTS.sub("", key), key.removesuffix("市")])
