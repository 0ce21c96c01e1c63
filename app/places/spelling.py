"""One spelling for a name, whatever its accents, letter case, punctuation and abbreviations."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
_SHORT = {"saint": "st", "sankt": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}
_ACCENTS = "".join(map(chr, range(0x300, 0x370))) + "'’‘ʻʼ`"
_SEPARATORS = "-–.,/()_ \t\r\n"
_WORDS_ONLY = str.maketrans(_SEPARATORS, " " * len(_SEPARATORS), _ACCENTS + "\0")
_UMLAUTS = re.compile("(?<=[aou])e")
_WEIGHTS = np.random.default_rng(0).integers(2**64, size=256, dtype=np.uint64) | np.uint64(1)


def folded(name: str) -> str:
    words = _plain(name).translate(_WORDS_ONLY).split()
    return " ".join([_SHORT.get(word, word) for word in words])


def spellings(key: str) -> list[list[str]]:
    """A folded name, then the others that its writer may have meant; each short and in full."""
    meant = dict.fromkeys([key, _UMLAUTS.sub("", key), key.removesuffix("市")])
    return [[name, *_written_out(name)] for name in meant if name]


def fingerprints(names: Sequence[str]) -> NDArray[np.uint64]:
    """A hash of each name's plain letters. In arrays, which is ten times quicker than folding."""
    text = _plain("\0".join(["", *names])).encode("utf-32-le", "surrogatepass")
    letters = np.frombuffer(text, np.uint32)
    letters = letters[_counts()[letters]]
    starts = np.flatnonzero(letters == 0)
    within = np.arange(len(letters)) - np.repeat(starts, np.diff(starts, append=len(letters)))
    return np.add.reduceat(letters * _WEIGHTS[within % len(_WEIGHTS)], starts)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKD", text).casefold()
    if not text.isascii():
        for letter, plain in _PLAIN.items():
            text = text.replace(letter, plain)
    return text


def _written_out(key: str) -> list[str]:
    words = key.split()
    return [
        " ".join(long if word == short else word for word in words)
        for long, short in _SHORT.items()
        if short in words
    ]


@cache
def _counts() -> NDArray[np.bool_]:
    counts = np.ones(0x110000, dtype=bool)
    counts[[*map(ord, _ACCENTS + _SEPARATORS)]] = False
    return counts
