"""The report on `interval_location`: the sites, their ranges, and where to look for land."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from app.report.case import position_of
from app.report.drawing.charts import MOST_BARS, Bars, Chart, bars, selection
from app.report.drawing.network import Area, Layer, Link, Network, Place
from app.report.parts import Breakdown, Json, Line, Measure, Table, table
from app.report.story import Story
from app.report.words import counted, figure, joined, shortened, span

_FACILITY, _CUSTOMER = Layer("Facilities", "site"), Layer("Customers", "customer")
_NEAR = "Look for land in the shaded area, where the cost is nearly the same."
_IN_RANGE = "Whatever the data within their ranges, the best site stays in the dashed box."
_MOST_LINES = 10
_FAR = 1e40  # beyond any position


class ModelStory(Story):
    aim = Measure("Weighted cost")

    def decision(self) -> str:
        new = [f for f in self.solution["facilities"] if not self._exists(f)]
        if not new:
            return f"Keep {counted(len(self.solution['facilities']), 'facility', 'facilities')}"
        names = [shortened(self.label("facilities", facility["id"]), 60) for facility in new]
        first = [f"{name} {self._whereabouts(f)}" for name, f in zip(names[:5], new, strict=False)]
        places = joined(first + names[5:], 5)
        return f"Place {counted(len(new), 'facility', 'facilities')}: {places}"

    def summary(self) -> list[str]:
        low, high = self.solution["cost"]
        sentences = [f"The plan costs {figure(low)}."]
        if high > low:
            sentences = [
                f"The plan costs from {figure(low)} to {figure(high)}, as the data fall within "
                f"their ranges. With a weight of {self._pessimism:g} on the high end, "
                f"that counts as {figure(self.result['objective'])}."
            ]
        if start := self.solution.get("start_cost"):
            sentences.append(
                f"The plan that was sent as a start costs {span(start)}; the possibility degree "
                f"that this one is cheaper is {figure(self.solution['possibility_degree'])}."
            )
        return sentences

    def figures(self) -> Json:
        low, high = self.solution["cost"]
        ends = {"Cost at the least": low, "Cost at the most": high} if high > low else {}
        lengths = [row["distance"] for row in self.solution["assignments"]]
        longest = {f"Longest distance{', km' * self.on_earth}": max(lengths, default=None)}
        return {self.aim.name if ends else "Cost": self.result["objective"]} | ends | longest

    def breakdown(self) -> Breakdown | None:
        costs = [
            Line(self.label("facilities", f["id"]), low + self._pessimism * (high - low))
            for f in self.solution["facilities"]
            for low, high in [f["cost"]]
        ]
        if len(costs) > _MOST_LINES:
            costs.sort(key=lambda line: -line.amount)
            rest = costs[_MOST_LINES - 1 :]
            costs[_MOST_LINES - 1 :] = [Line(f"{len(rest):,} others", sum(n.amount for n in rest))]
        return Breakdown("Cost breakdown", costs, Line(self.aim.name, self.result["objective"]))

    def network(self) -> Network:
        customers = self.places("customers", lambda _: _CUSTOMER)
        sites, areas = {}, list[Area]()
        for row in self.solution["facilities"]:
            note = f"{self._coordinates(row)}; cost {span(row['cost'])}"
            place = Place(_FACILITY, self.label("facilities", row["id"]), position_of(row), note)
            sites[row["id"]] = place
            areas += [] if self._exists(row) else self._areas(row, place)
        quantities, carried = self._quantities(), defaultdict[tuple[str, str], float](float)
        for row in self.solution["assignments"]:
            quantity = quantities.get((row["customer"], row["commodity"]), 0)
            carried[row["facility"], row["customer"]] += quantity
        links = [Link(sites[start], customers[end], q) for (start, end), q in carried.items()]
        return Network([*sites.values(), *customers.values()], links, self.on_earth, areas)

    def charts(self) -> Iterator[Chart]:
        facilities, (low, high) = self.solution["facilities"], self.solution["cost"]
        if high == low:
            return
        shown = heapq.nlargest(MOST_BARS, facilities, key=lambda row: row["cost"][1])
        series = [
            Bars("At the least", "first", [row["cost"][0] for row in shown]),
            Bars(
                "Up to this much more", "pale", [row["cost"][1] - row["cost"][0] for row in shown]
            ),
        ]
        names = [self.label("facilities", row["id"]) for row in shown]
        note = f"With all data at their low and their high ends.{selection(shown, facilities)}"
        yield bars("Cost range by facility", note, names, series, stacked=True)

    def tables(self) -> Iterator[Table]:
        served = Counter(row["facility"] for row in self.solution["assignments"])
        yield table(
            "Facilities",
            self.solution["facilities"],
            partial(self._facility, served),
            note="For any data in the intervals, the ranges hold the best site for its demands.",
        )
        yield table(
            "Who serves whom",
            self.solution["assignments"],
            lambda row: {
                "Customer": self.label("customers", row["customer"]),
                "Commodity": row["commodity"],
                "Facility": self.label("facilities", row["facility"]),
                "Distance": row["distance"],
            },
            by="distance",
        )

    def _facility(self, served: Counter[str], row: Json) -> Json:
        cells = self.naming("Facility", "facilities", row["id"])
        cells["Position"] = self._coordinates(row).replace(" ", "\N{NO-BREAK SPACE}")
        cells |= {"Demands": served[row["id"]], "Volume": row["volume"], "Cost": row["cost"]}
        for axis in ("x", "y", "lat", "lon"):
            ends = row.get(f"{axis}_range")
            cells[f"Range of {axis}"] = ends and span(ends, 3 if axis in ("lat", "lon") else None)
        return cells

    @property
    def _pessimism(self) -> float:
        return self.instance.get("pessimism", 0.5)

    def _exists(self, facility: Json) -> bool:
        return position_of(self.row("facilities", facility["id"])) is not None

    def _whereabouts(self, facility: Json) -> str:
        """By a near customer, if it has a name and not a code; else by coordinates."""
        served = [r for r in self.solution["assignments"] if r["facility"] == facility["id"]]
        if served:
            nearest = min(served, key=lambda row: row["distance"])
            is_near = (
                nearest["distance"] <= sum(row["distance"] for row in served) / len(served) / 2
            )
            name = shortened(self.label("customers", nearest["customer"]), 60)
            if is_near and not any(map(str.isdigit, name)):
                return f"{'near' if nearest['distance'] else 'at'} {name}"
        return f"at ({self._coordinates(facility, 2)})"

    @staticmethod
    def _coordinates(row: Json, decimals: int = 4) -> str:
        if row.get("lat") is None:
            return f"{figure(row['x'])}, {figure(row['y'])}"
        lat, lon = row["lat"], row["lon"]
        return f"{abs(lat):.{decimals}f}°{'NS'[lat < 0]}, {abs(lon):.{decimals}f}°{'EW'[lon < 0]}"

    def _quantities(self) -> dict[tuple[str, str | None], float]:
        """The middle of each demand's range."""
        if demands := self.instance.get("demands"):
            return {
                (row["customer"], row.get("commodity")): _middle(row["quantity"]) for row in demands
            }
        rows = self.rows["customers"].items()
        return {(row_id, None): _middle(row.get("quantity", 1)) for row_id, row in rows}

    def _areas(self, row: Json, place: Place) -> Iterator[Area]:
        across, up = ("lon", "lat") if "lat" in row and row["lat"] is not None else ("x", "y")
        if region := self.row("facilities", row["id"]).get("region"):
            everywhere = [row["lon"] - 179, row["lon"] + 179] if across == "lon" else [-_FAR, _FAR]
            box = _box(region.get(across) or everywhere, region.get(up) or [-_FAR, _FAR])
            yield Area("Allowed region", "region", place, box)
        if row.get(f"{across}_range") and row["cost"][0] < row["cost"][1]:
            box = _box(row[f"{across}_range"], row[f"{up}_range"])
            yield Area("Range of the best site", "range", place, box, _IN_RANGE)
        if row.get("near_optimal_area"):
            yield Area("Nearly as good", "near", place, row["near_optimal_area"], _NEAR)


def _middle(interval: Any) -> float:
    return math.fsum(interval) / 2 if isinstance(interval, list) else interval


def _box(across: list[float], up: list[float]) -> list[tuple[float, float]]:
    """Its edges are cut in three, so that none spans half the Earth."""
    west, east = across[0], across[1] + 360 * (across[1] < across[0])
    edge = [west + (east - west) * k / 3 for k in range(4)]
    return [(x, up[0]) for x in edge] + [(x, up[1]) for x in reversed(edge)]
