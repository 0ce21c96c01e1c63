"""`network_design` as planners keep it: a sheet for each tier, and lanes for each pair of tiers."""

from itertools import permutations

from app.files.reading.meaning import best_fit, fit, name_fit
from app.files.reading.recognition.columns import pick_exact
from app.files.reading.recognition.findings import Claim, Findings
from app.files.reading.recognition.ids import Party
from app.files.reading.recognition.instructions import (
    keep_rows,
    outline_for,
    pick_mapped,
    switch_off,
)
from app.files.reading.recognition.lanes import (
    ROLES,
    role_of,
    settle_ids,
    settle_rate,
    source_of,
    value_columns,
)
from app.files.reading.recognition.layouts import Ends, Lanes
from app.files.reading.recognition.margins import leave_out_total
from app.files.reading.recognition.pair_fields import lanes_in
from app.files.reading.recognition.tables import group_of
from app.files.reading.request import SheetMapping
from app.files.reading.sources import FROM, ID, MAPPED, TO, Pick, Source, Tier
from app.files.reading.words import senses_of, tier_rank, words_of

LANES = ("lanes",)

_COLUMNS = {"distance": "distance", "cost": "unit_cost", "rate": "rate"}


def name_groups(found: Findings) -> None:
    sources = found.of("sites")
    groups = [group_of(source.sheet) for source in sources]
    if any(source.why == MAPPED for source in sources) and (
        len(set(groups) - {None}) < 2 or any("group" in source.fields for source in sources)
    ):
        return
    for source, group in zip(sources, groups, strict=True):
        if group and "group" not in source.said.fill and "group" not in source.said.columns:
            if (pick := source.picks.get(("group",))) and pick.column:
                if "group" in pick.column.heading.casefold() or len(sources) == 1:
                    continue
                del source.picks["group",]  # the sheet's name goes before a column `Type`
                source.instruct(columns=source.said.columns | {"group": None})
            source.instruct(fill=source.said.fill | {"group": group})


def find_lanes(found: Findings, waiting: dict[str, SheetMapping]) -> None:
    options = _pairs_of_tiers(found)
    claims, found.claims = found.claims, []
    if "lanes" not in found.settled:
        if claims and "lanes" in waiting:
            waiting.pop("lanes")
        hosts = [one.sheet for table in found.needed_tables for one in found.of(table)]
        sheets = dict.fromkeys([*found.free_sheets(), *hosts])
        sheets = {sheet: None for sheet in sheets if sheet not in (c.sheet for c in claims)}
        claims += [Claim(LANES, sheet, "") for sheet in sheets]
    sources = []
    for claim in claims:
        if source := _lanes_of(found, claim, options):
            sources.append(source)
        elif claim.why:
            raise claim.sheet.place.refusal(
                "lanes needs the columns from and to, or a matrix with ids down its side and "
                "along its top."
            )
    found.sources += sources


def _pairs_of_tiers(found: Findings) -> list[Ends]:
    """Goods flow from suppliers to plants to warehouses, and from any of them to the customers."""
    sites, customers = Party.of(found, "sites"), Party.of(found, "customers")
    groups: dict[str, Party] = {}
    for source in sites.sources:
        ids, names = source.column(ID), source.column(("group",))
        if isinstance(group := source.said.fill.get("group"), str) and not names:
            groups.setdefault(group, Party(Tier("sites", group), [])).sources.append(source)
        for own, name in zip(ids.texts, names.texts, strict=True) if ids and names else ():
            if name in groups or (name and len(groups) < 10):
                groups.setdefault(name, Party(Tier("sites", name), [])).given.append(own)
    tiers = list(groups.items()) if len(groups) > 1 else []
    pairs = [
        (first, second)
        for (own, first), (other, second) in permutations(tiers, 2)
        if tier_rank(own) <= tier_rank(other)
    ]
    # Of tiers with the same ids, the last serves the customers.
    tiers.sort(key=lambda tier: -tier_rank(tier[0]))
    pairs = [*((party, customers) for _, party in tiers), (sites, customers), *pairs]
    return [pair for pair in pairs if all(party.ids for party in pair)]


def _lanes_of(found: Findings, claim: Claim, options: list[Ends]) -> Source | None:
    sheet, said, headings = claim.sheet, claim.said, found.headings("lanes")
    why = claim.why or "It has the ids of two tiers."
    is_host = any(one.sheet is sheet and one.said.repeated != "merge" for one in found.sources)
    source = Source(LANES, outline_for(sheet, headings, said), why, said, "list")
    off: set[tuple[str | int, ...]] = set()
    if not said.rows and not is_host:
        keep_rows(source)
        leave_out_total(source)
        off = pick_mapped(source, headings)
        pick_exact(source, found.row("lanes"), headings)
    titles = senses_of(" ".join(sheet.titles))
    options = sorted(options, key=lambda ends: -_named_in(ends, source))
    lanes = None
    if not (found.catalog.is_ours(sheet) and source.fields >= {"from", "to"}):
        lanes = lanes_in(found, sheet, options, said)
    if source.fields >= {"from", "to"}:
        if not (claim.why or lanes or "lane" in titles or "transport" in titles):
            return None
        _settle_named_ends(source, lanes)
    elif lanes:
        source = source_of(lanes, LANES, why, said)
        if lanes.columns:
            off = pick_mapped(source, headings)
            pick_exact(source, found.row("lanes"), headings)
    else:
        return None
    _pick_values(found, source, is_claimed=bool(claim.why))
    switch_off(source, off)
    if not claim.why and not source.fields & {*_COLUMNS.values(), "tariff"}:
        return None
    if lanes:
        settle_ids(lanes)
    return source


def _named_in(ends: Ends, source: Source) -> int:
    """Where tiers share ids, the sheet's name or headings may tell which are meant."""
    texts = [*source.sheet.titles, *(column.heading for column in source.outline.searched[:5])]
    words = {word.text for text in texts for word in words_of(text)}
    named = [
        bool(words & {word.text for word in words_of(party.tier.group or "")})
        or (party.tier.table == "customers" and any(name_fit(t, "customers") > 1 for t in texts))
        for party in ends
    ]
    return sum(named)


def _settle_named_ends(source: Source, lanes: Lanes | None) -> None:
    if not lanes or not lanes.columns:
        return
    indexes = [column.index for column in lanes.columns]
    own = [column.index for route in (FROM, TO) if (column := source.column(route))]
    if own == indexes[::-1] and lanes.ends[1].tier.table == "customers":
        source.picks[FROM], source.picks[TO] = source.picks[TO], source.picks[FROM]
    elif own != indexes:
        return
    source.tiers = lanes.ends[0].tier, lanes.ends[1].tier


def _pick_values(found: Findings, source: Source, *, is_claimed: bool) -> None:
    picks, worded = source.picks, role_of(source.wording)
    if source.frame:
        name = source.said.holds or _COLUMNS.get(settle_rate(source, worded, None) or "")
        if name is None and (is_claimed or not worded) and not _is_of_amounts(source):
            name = "unit_cost"
            message = "It does not say what its numbers are. They were read as unit_cost."
            source.notices.append(("assumed_field", "check", source.sheet.place, message))
        if name and "number" not in found.row("lanes").at((name,)).types:
            raise source.sheet.place.refusal("`holds` must be unit_cost, rate or distance.")
        if name:
            picks[name,] = Pick(None, source.why, source.said.scale)
    else:
        for route in (("unit_cost",), ("rate",)):  # `Rate ($/ton)` is no rate for each km
            if (column := source.column(route)) and picks[route].why != MAPPED:
                own = _COLUMNS.get(best_fit(column.heading, "lanes", ROLES)[1] or "", route[0])
                picks.setdefault((own,), picks.pop(route))
        for _, role, column in list(value_columns(source)):
            role = role or (worded if source.fields <= {"from", "to", "product"} else None)
            if (name := _COLUMNS.get(settle_rate(source, role, column) or "")) is not None:
                picks.setdefault((name,), Pick(column, "Recognized by the words in its heading."))
        for column in source.free():
            if fit(column.heading, "columns", "product"):
                picks.setdefault(
                    ("product",), Pick(column, "Recognized by the words in its heading.")
                )
    if "product" not in source.fields and source.why != MAPPED:
        _fill_product(found, source)


def _is_of_amounts(source: Source) -> bool:
    return bool(senses_of(" ".join(source.sheet.titles)) & {"orders", "quantity", "capacity"})


def _fill_product(found: Findings, source: Source) -> None:
    """Each product may have a sheet of lanes: `costs frozen`."""
    columns = [one.column(ID) for one in found.of("products")]
    products = {text for column in columns if column for text in column.sample}
    products |= {str(one.said.fill.get("product", "")) for one in found.of("demands")}
    title = source.sheet.title.casefold().replace("_", " ").replace(".", " ")
    named = [own for own in products if len(own) > 1 and f" {own.casefold()} " in f" {title} "]
    if len(named) == 1:
        source.instruct(fill=source.said.fill | {"product": named[0]})
