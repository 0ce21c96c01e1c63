"""How well a heading or a sheet's name fits an entry of the vocabulary."""

from collections.abc import Collection, Iterable
from functools import lru_cache

from app.files.reading.words import VOCABULARY, meanings, senses_of, words_of

SURE, LIKELY, MAYBE = 3.0, 2.0, 1.0
FACILITY_KINDS = frozenset({"site", "warehouse", "plant", "supplier", "candidate"})
PLACE_KINDS = FACILITY_KINDS | {"customer", "store", "region", "place"}

_GRADES = {"sure": SURE, "likely": LIKELY, "maybe": MAYBE}
_NEUTRAL = PLACE_KINDS | {
    *("filler", "digits", "total", "mean"),
    *("period", "multiplier", "money", "measure", "length"),
}
_UNKNOWN_WORD = 0.4  # less than a grade, so it only decides between headings of one grade
_FURTHER_SENSE = 0.01  # "freight rate" goes before "freight"


@lru_cache(maxsize=4096)
def terms_of(text: str) -> tuple[frozenset[str], ...]:
    """Each word's senses. A unit after "per" counts as `per_unit`, `per_length` or `per_other`."""
    terms: list[frozenset[str]] = []
    below = first = False
    for word in words_of(text):
        senses = word.senses
        if "per" in senses:
            below = first = True
            continue
        if below and senses & {"digits", "multiplier"}:
            continue
        if below and not senses & {"period", "money"}:
            area = meanings("quantities").get(word.text) in ("m2", "sqft")
            if "length" in senses:
                senses = frozenset({"per_length"})
            elif senses & {"measure", "orders", "product"} and not area:
                senses = frozenset({"per_unit"})
            elif first and not senses & PLACE_KINDS:
                senses = frozenset({"per_other"})
        first = False
        terms.append(senses)
    return tuple(terms)


def fit(text: str, section: str, entry: str, beside: Collection[str] = ()) -> float:
    """0 if the heading does not mean that entry; else about `SURE`, `LIKELY` or `MAYBE`."""
    rule = VOCABULARY[section].get(VOCABULARY["alike"].get(entry, entry))
    terms = terms_of(text)
    if not rule or not any(terms):
        return 0
    if entry in ("demand", "quantity", "supply", "capacity") and "money" in senses_of(text):
        return 0  # sales in dollars are no quantity
    allowed = _NEUTRAL | {*rule.get("beside", "").split(), *beside}
    unknown = not all(terms)
    best = 0.0
    for grade, score in _GRADES.items():
        for pattern in rule.get(grade, ()) if score > MAYBE or not unknown else ():
            wanted = set(pattern.split())
            if all(any(sense in term for term in terms) for sense in wanted) and all(
                term & wanted or term & allowed for term in terms if term
            ):
                best = max(best, score + _FURTHER_SENSE * len(wanted) - _UNKNOWN_WORD * unknown)
    return best


def best_fit(text: str, section: str, entries: Iterable[str]) -> tuple[float, str | None]:
    scored = ((fit(text, section, entry), entry) for entry in entries)
    score, entry = max(scored, key=lambda pair: pair[0], default=(0.0, ""))
    return score, entry if score else None


def name_fit(text: str, table: str) -> float:
    """How well a sheet's name, or any other label, suggests a table. Other words do no harm."""
    senses, rule = senses_of(text), VOCABULARY["tables"].get(table, {})
    fitting = (
        score
        for grade, score in _GRADES.items()
        if any(senses.issuperset(pattern.split()) for pattern in rule.get(grade, ()))
    )
    return next(fitting, 0.0)
