"""How far a result can be relied on, in words that claim no more than it proves."""

from typing import NamedTuple

from app.report.parts import Json, Measure
from app.report.words import percent

_STOPS = {
    "time_limit": "The time limit ended the work",
    "cancel": "The job was stopped by hand",
    "memory": "The job ran out of memory",
    "crash": "The solver crashed",
}


class Certainty(NamedTuple):
    verdict: str
    tone: str
    """good, fair or bad."""
    sentences: list[str]


def certainty_of(result: Json, measure: Measure) -> Certainty:
    verdict, tone, sentence = _verdict(result, measure)
    sentences = [sentence]
    if stop := _STOPS.get(result["stopped_by"]):
        kept = "this is the best plan saved by then, and some details may be missing"
        sentences.append(f"{stop}; {kept}." if result["solution"] else f"{stop}.")
    return Certainty(verdict, tone, sentences)


def _verdict(result: Json, measure: Measure) -> tuple[str, str, str]:
    outcome, gap = result["outcome"], result["gap"]
    if outcome == "no_solution":
        return "No plan found", "bad", "That does not prove that there is none."
    if outcome == "infeasible" and result["method"] == "evaluate":
        return "Breaks the limits", "bad", "This is about the plan that was sent; others may do."
    if outcome == "infeasible":
        return "Proved impossible", "bad", "The data or the limits must change."
    if result["method"] == "evaluate":
        return "Costed as sent", "fair", "No better plan was looked for."
    if outcome == "optimal" and gap < 1e-9:
        return "Proved best", "good", "With these data, no plan is better."
    if result["bound"] is None:
        return "Not proved best", "fair", "It is the best plan found; a better one may exist."
    side = "below" if result["sense"] == "minimize" else "above"
    limit = f"no plan's {measure.name.lower()} is {side} {measure.text(result['bound'])}"
    if result["bound_kind"] == "statistical":
        sentence = (
            f"With 95% confidence, {limit}. This plan's estimate is {percent(gap)} from that."
        )
        return "Estimated from samples", "fair", sentence
    sentence = f"It is proved that {limit}."
    if outcome == "optimal":
        return f"Proved best to within {percent(max(gap, 1e-4))}", "good", sentence
    return "Not proved best", "fair", f"{sentence} The gap to this plan is {percent(gap)}."
