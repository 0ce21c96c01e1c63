"""What calamine does not tell of an .xlsx sheet.

It gives an empty cell for #N/A and for a formula that was never calculated, which would read as
"no limit" or "no lane". And it takes memory for the whole rectangle that a sheet's cells span.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol

from app.files.reading.sheets import Broken

# Only cells with content count: formats alone often reach to the sheet's end.
_FILLED = re.compile(rb""" r=["']([A-Z]+)(\d+)["'][^>/]*>""")
# Within column Z and row 1,099,999 a sheet is small enough, and is spared the slower look.
_FAR = re.compile(rb""" r=["'][A-Z](?:[A-Z]|[0-9]{8}|[2-9][0-9]{6}|1[1-9][0-9]{5})""")
_SHARED = re.compile(rb't="s"[^>]*><v>(\d+)')
_ERROR = re.compile(b' t="e"')
_NO_VALUE = re.compile(rb"(?:</f>|<f [^>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_ZERO_VALUE = re.compile(rb"</f><v>0</v>")
_UNCALCULATED = Broken(
    "The formula has never been calculated. Open the workbook in a spreadsheet program and save it."
)
_LONG = 1000
_CHUNK = 4_000_000


@dataclass
class Findings:
    height: int = 0
    """With `width`, how far its cells reach; 0 if that is surely not too far."""
    width: int = 0
    text_bytes: int = 0
    """The length of its long shared texts, once each cell has its own copy."""
    broken: dict[int, dict[int, Broken]] = field(default_factory=dict)


def inspect(members: dict[str, bytes]) -> dict[str, Findings]:
    """By sheet name; empty for a workbook of another kind."""
    parts = {name.lower(): data for name, data in members.items()}
    if "xl/workbook.xml" not in parts:
        return {}
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    lengths = [len(text) for text in parts.get("xl/sharedstrings.xml", b"").split(b"</si>")]
    stale = b'fullCalcOnLoad="1"' in parts["xl/workbook.xml"]
    findings = {}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = targets.get(link, "")
        xml = parts.get(target[1:] if target.startswith("/") else f"xl/{target}", b"")
        findings[sheet.get("name", "")] = _findings(xml, lengths, stale)
    return findings


def _findings(xml: bytes, lengths: list[int], stale: bool) -> Findings:
    found, long_texts = Findings(), max(lengths) > _LONG
    far = _FAR.search(xml)
    for start in range(0, len(xml), _CHUNK):
        if far and (cells := _FILLED.findall(xml, start, start + _CHUNK + 200)):
            columns, rows = map(set, zip(*cells, strict=True))
            last = max(columns, key=lambda letters: (len(letters), letters))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(last[:-9:-1]))
            found.width = max(found.width, width)
            found.height = max(found.height, *map(int, rows))
        if long_texts:
            shared = _SHARED.findall(xml, start, start + _CHUNK)
            found.text_bytes += sum(size for i in shared if (size := lengths[int(i)]) > _LONG)
    for reference, cell in _broken(xml, stale):
        row, column = xl_cell_to_rowcol(reference)
        found.broken.setdefault(row, {})[column] = cell
    return found


def _broken(xml: bytes, stale: bool) -> Iterator[tuple[str, Broken]]:
    suspects: list[tuple[re.Match[bytes], Broken | None]]
    suspects = [(match, None) for match in _ERROR.finditer(xml)]
    if b"<f" in xml:
        # Programs that write formulas without calculating them leave no value, or 0 for all.
        zeros = list(_ZERO_VALUE.finditer(xml)) if stale else []
        unset = [*_NO_VALUE.finditer(xml), *(zeros if len(zeros) == xml.count(b"</f>") else ())]
        suspects += [(match, _UNCALCULATED) for match in unset]
    for match, cell in suspects:
        start = xml.rfind(b"<c ", max(match.start() - 10_000, 0), match.start())
        tag = xml[start : start + 200].partition(b">")[0] if start >= 0 else b""
        reference = re.search(rb'r="([A-Z]{1,3}\d{1,7})"', tag)
        if reference and cell and b't="str"' not in tag:
            yield reference[1].decode(), cell
        elif reference and _ERROR.search(tag):
            shown = re.search(rb"#[A-Z/0]+[!?]?", xml[match.end() : match.end() + 500])
            error = shown[0].decode() if shown else "an error"
            yield reference[1].decode(), Broken(f"The cell shows {error}. Mend it, or empty it.")
