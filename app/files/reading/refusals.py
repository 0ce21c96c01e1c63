"""Says where in the files a fault of the instance is, and says each kind of fault once."""

import re
from dataclasses import replace

from app.files.reading.values.fields import Fields
from app.schemas.faults import MOST_FAULTS, Fault, quoted
from app.schemas.results import listed

_ROW_BY_COUNT = re.compile(r"^(\w+) row \d+:?")
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|-?[0-9][0-9,.e+]*| Did you mean.*""")
_ROW = re.compile(r", (row \d+)")
_POSITIONS = {"lat", "x", "city", "postcode"}


def located(fields: Fields, faults: list[Fault]) -> list[Fault]:
    kinds: dict[object, list[Fault]] = {}
    for index, fault in enumerate(faults):
        kind = fault.path[:1], _PARTICULARS.sub("", fault.message)
        kinds.setdefault(index if fault.choices else kind, []).append(fault)
    return [_summed_up(fields, own, len(faults) >= MOST_FAULTS) for own in kinds.values()]


def _summed_up(fields: Fields, faults: list[Fault], is_cut_off: bool) -> Fault:
    fault = faults[0]
    place = fields.place(fault.path)
    if place is None:
        return replace(fault, path=("settings", *fault.path[:1]) if fault.path else ("files",))
    # A row's count within its table would only compete with its number in the sheet.
    from_form = place.path[0] == "settings"
    message = fault.message if from_form else _ROW_BY_COUNT.sub(r"\1", fault.message)
    count = f"{len(faults)} or more" if is_cut_off else str(len(faults))
    if (table := fields.tables.get(str(fault.path[0]))) and "has no position" in message:
        lacking = sum(not _POSITIONS & row.keys() for row in table.rows)
        count = f"{lacking:,}"
        if lacking == len(table.rows):
            source = next(iter(table.positions))
            texts = [quoted(c.heading) for c in source.outline.columns[:12] if c.heading]
            return source.sheet.place.fault(
                f"None of the {count} {table.name} has a position; the headings are "
                f"{', '.join(texts) or 'missing'}. Give lat and lon, x and y, a city or a "
                "postcode, or send the distances. `mapping` can name the columns."
            )
    if others := [own for one in faults[1:4] if (own := fields.place(one.path))]:
        rows = [match[1] for own in others if (match := _ROW.search(own.words))]
        where = f"; the next are in {listed(list(dict.fromkeys(rows)))}" if rows else ""
        message += f" There are {count} like it{where}."
    return replace(fault, path=place.path, message=f"{place.words}: {message}")
