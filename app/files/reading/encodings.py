"""Bytes to text. Only Unicode marks itself; a code page is a guess, and is reported as one."""

import codecs
import re

from charset_normalizer import from_bytes

from app.files.reading.sheets import Place
from app.schemas.faults import quoted
from app.schemas.results import Notice

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = {
    "windows-1252": "cp1252",
    "windows-1250": "cp1250",
    "windows-1251": "cp1251",
    "gbk": "gb18030",
    "big5": "cp950",
    "shift_jis": "cp932",
    "euc-kr": "cp949",
}
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][\x80-\xffA-Za-z]*")
_WESTERN_WORD = re.compile(r"(?:[^\W\d_²³¹¼½¾µ]|[’‘“”„–—°€£¥\xa0])+|.")
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff][\xe0-\xff\xb8]*")  # as GBK, only rare characters
_SAMPLE_WORDS = 2000


def decode(data: bytes, place: Place, code_page: str | None, warnings: list[Notice]) -> str:
    marked = _marked(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or (code_page is None and _mostly_utf8(data)):
            raise _undecodable(data, error, place, marked or "utf-8") from None
        first = error.start
    name = code_page or _guess(data)
    try:
        text = data.decode(CODE_PAGES[name])
    except UnicodeDecodeError as error:
        raise _undecodable(data, error, place, name) from None
    if code_page is None:
        line = text[max(data.rfind(b"\n", 0, first), 0) :][:500].strip().splitlines()[0]
        message = (
            f"{place.words} is not Unicode and was read as {name}, as in {quoted(line)}. "
            "If that looks wrong, give `encoding`, or save the file as CSV UTF-8."
        )
        warnings.append(Notice(code="guessed_encoding", message=message))
    return text


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return foreign > 4 * text.count("\ufffd")


def _guess(data: bytes) -> str:
    """A table has few words to go by, so their spelling is asked before the statistics."""
    found = (match[0] for match in _FOREIGN_WORD.finditer(data))
    words = list({word[:200]: None for word, _ in zip(found, range(_SAMPLE_WORDS), strict=False)})
    if sum(map(_looks_western, words)) >= 0.8 * len(words):
        return "windows-1252"
    if max(map(len, words)) > 2 and all(map(_CYRILLIC_WORD.fullmatch, words)):
        return "windows-1251"
    lines = [line for line in data[:1_000_000].splitlines()[:-1] if not line.isascii()]
    sample = b"\n".join(lines[:_SAMPLE_WORDS]) or b" ".join(words)
    matches = from_bytes(sample, cp_isolation=list(CODE_PAGES.values()), threshold=0.5)
    sure = next((match.encoding for match in matches if match.coherence > 0.5), None)
    if sure is None and all(_decodes(word, "gb2312") for word in words):
        return "gbk"
    best = matches.best()
    chosen = sure or (best and best.encoding)
    return next((name for name, codec in CODE_PAGES.items() if codec == chosen), "windows-1252")


def _looks_western(word: bytes) -> bool:
    """Letters with a few accents among them, or one sign such as €."""
    if not _decodes(word, "cp1252"):
        return False
    accents = sum(byte > 127 for byte in word)
    few = accents == 1 or (accents < len(word) and not re.search(rb"[\x80-\xff]{4}", word))
    return few and bool(_WESTERN_WORD.fullmatch(word.decode("cp1252")))


def _decodes(data: bytes, codec: str) -> bool:
    return "\ufffd" not in data.decode(codec, "replace")


def _undecodable(data: bytes, error: UnicodeDecodeError, place: Place, name: str) -> Exception:
    line = data.count(b"\n", 0, error.start) + 1
    return place.refusal(
        f"Line {line} is not text in {name.removesuffix('-sig')}. "
        "Save the file as CSV UTF-8 or as a workbook."
    )
