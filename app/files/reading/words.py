"""Splits a heading or a sheet's name into words, and looks them up in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

VOCABULARY: dict[str, Any] = tomllib.loads(
    Path(__file__).with_name("vocabulary.toml").read_text("utf-8")
)

_UNIT_SENSES = {
    "lengths": "length",
    "speeds": "speed",
    "periods": "period",
    "multipliers": "multiplier",
    "currencies": "money",
    "quantities": "measure",
}
_TOKEN = re.compile(
    r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_A-Za-z]+|[$€£¥₹₩%/#()\[\]]"
)
_GROUPED_ZEROS = re.compile(r"(?<=[01])[,.' ](?=000)")
_ENDINGS = ("", "s", "es", "n", "en", "e", "er", "x")
_SHORT_PARTS = {"id", "nr", "no", "dc", "wh", "km"}
_COUNTED = {"orders", "households", "population", "measure"}
_LONGEST_PHRASE = 3
_LONGEST_TEXT = 200


@dataclass(frozen=True)
class Word:
    text: str
    """As the vocabulary has it, if it is known."""
    written: str
    senses: frozenset[str]
    bracketed: bool


def plain(text: str) -> str:
    """Without accents."""
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("ß", "ss"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def meanings(section: str) -> dict[str, str]:
    """What each word of a section of units stands for."""
    return {word: key for key, words in VOCABULARY[section].items() for word in _listed(words)}


def says(cell: str, meaning: str) -> bool:
    """Whether a cell's whole text is one of the words for `yes`, `closed` or the like."""
    return re.sub(r"[\s_]|(?<=\w)-", "", plain(cell[:40]).casefold()) in _cell_words(meaning)


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[Word, ...]:
    text = _GROUPED_ZEROS.sub("", plain(text[:_LONGEST_TEXT])).replace("10^3", "1000")
    tokens = _TOKEN.findall(text.replace("10^6", "1000000"))
    words: list[Word] = []
    depth = start = 0
    while start < len(tokens):
        if tokens[start] in "()[]":
            depth, start = max(depth + (1 if tokens[start] in "([" else -1), 0), start + 1
            continue
        phrases = (tokens[start : start + length] for length in range(_LONGEST_PHRASE, 1, -1))
        phrase = next((p for p in phrases if _is_phrase(p)), tokens[start : start + 1])
        start += len(phrase)
        parts = _parts("".join(phrase).casefold())
        for part in parts:
            written = "".join(phrase) if len(parts) == 1 else part
            senses = {"digits"} if part.isdigit() else set()
            words.append(Word(part, written, frozenset(_lexicon().get(part, senses)), depth > 0))
    for index, (word, after) in enumerate(pairwise(words)):
        if word.text in meanings("counts") and (
            after.text in ("of", "de") or after.senses & _COUNTED
        ):
            words[index] = replace(word, senses=frozenset({"amount"}))  # `No. of orders` is no id
    return tuple(words)


def senses_of(text: str) -> set[str]:
    return {sense for word in words_of(text) for sense in word.senses}


def _listed(words: str) -> list[str]:
    return [word.replace("_", "") for word in words.split()]


@cache
def _cell_words(meaning: str) -> frozenset[str]:
    return frozenset(_listed(VOCABULARY["cells"][meaning]))


@cache
def _lexicon() -> dict[str, set[str]]:
    senses = defaultdict(set)
    for sense, words in VOCABULARY["senses"].items():
        for word in _listed(words):
            senses[word].add(sense)
    for section, sense in _UNIT_SENSES.items():
        for word in meanings(section):
            senses[word].add(sense)
    return dict(senses)


def _is_phrase(tokens: list[str]) -> bool:
    """Two letters that stand apart, as in `cost_a_n`, are seldom one word."""
    joined = "".join(tokens).casefold()
    letters = all(len(token) == 1 and token.isalpha() for token in tokens)
    return len(tokens) > 1 and (not letters or joined == "pa") and _stem(joined) is not None


def _stem(word: str) -> str | None:
    stems = [word.removesuffix(ending) for ending in _ENDINGS if word.endswith(ending)]
    stems += [word[:-3] + "y"] if word.endswith("ies") else []
    short = {word, word.removesuffix("s")} if len(word) > 2 else {word}
    return next((s for s in stems if s in _lexicon() and (len(s) > 3 or s in short)), None)


def _parts(word: str) -> list[str]:
    if stem := _stem(word):
        return [stem]
    if word.isdigit():
        return [word]
    if not word.isascii():
        return list(_segments(word))
    if word[0] in "kmt" and (word[1:] in meanings("currencies") or word in ("kt", "kton")):
        return ["m" if word[0] == "m" else "k", word[1:]]  # TEUR, MUSD
    if len(word) <= 40 and (parts := _compound(word)):
        return parts
    # In a German compound the last part says what the whole is.
    cuts = (cut for cut in range(3, len(word) - 5) if word[cut:] in _lexicon())
    return [word] if (cut := next(cuts, None)) is None else [word[:cut], word[cut:]]


@lru_cache(maxsize=4096)
def _compound(word: str) -> list[str] | None:
    """Known words that make up all of it."""
    for cut in range(len(word), 1, -1):
        head = _stem(word[:cut])
        if head and (len(head) > 2 or head in _SHORT_PARTS):
            if cut == len(word):
                return [head]
            if rest := _compound(word[cut:]):
                return [head, *rest]
    return None


def _segments(text: str) -> Iterator[str]:
    """Chinese has no spaces: take the longest known word at each place."""
    start, unknown = 0, ""
    while start < len(text):
        pieces = (text[start : start + length] for length in range(4, 0, -1))
        if known := next((piece for piece in pieces if piece in _lexicon()), None):
            yield from filter(None, (unknown, known))
            start, unknown = start + len(known), ""
        else:
            start, unknown = start + 1, unknown + text[start]
    if unknown:
        yield unknown


def tier_rank(group: str) -> int:
    """How far downstream a group of sites is, going by its name."""
    senses = senses_of(group)
    return next((rank for rank, sense in enumerate(("supplier", "plant")) if sense in senses), 2)
