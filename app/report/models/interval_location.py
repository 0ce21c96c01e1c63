"""The report on `interval_location`: the sites, their ranges, and where to look for land."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from app.report.case import position_of
from app.report.drawing.charts import Bars, Chart, bars, largest
from app.report.drawing.network import Area, Layer, Link, Network, Place
from app.report.parts import Breakdown, Json, Line, Measure, Table, table
from app.report.story import Story
from app.report.words import counted, figure, joined, shortened, span

_FACILITY, _CUSTOMER = Layer("Facilities", "site"), Layer("Customers", "customer")
_NEAR = "Look for land in the shaded area, where the cost is nearly the same."
_IN_RANGE = "Whatever the data within their ranges, the best site stays in the dashed box."
_MOST_LINES, _MOST_NAMED = 10, 4
_FAR = 1e40  # beyond any position


class ModelStory(Story):
    site = "facility", "facilities"

    def measure(self, changes: Json | None = None) -> Measure:
        return Measure("Weighted cost", self.money)

    def site_label(self, site: str) -> str:
        """Today's facilities have a table of their own."""
        tables = ("current_facilities",) * self.is_today + ("facilities",)
        return self.label(next((name for name in tables if self.row(name, site)), ""), site)

    def sites_in_words(self, ids: list[str]) -> str:
        """A new facility's name says nothing without its place."""
        if self.is_today or len(ids) > _MOST_NAMED:
            return super().sites_in_words(ids)
        return joined([self._named(row) for row in self.solution["facilities"] if row["id"] in ids])

    def decision(self) -> str:
        new = [f for f in self.solution["facilities"] if not self._exists(f)]
        if not new:
            return f"Keep {counted(self.site_count(), *self.site)}"
        places = joined([*map(self._named, new[:5]), *(row["id"] for row in new[5:])], 5)
        return f"Place {counted(len(new), *self.site)}: {places}"

    def site_count(self) -> int:
        return len(self.solution["facilities"])

    def summary(self) -> list[str]:
        (low, high), money = self.solution["cost"], self.money
        sentences = [f"The plan costs {money.text(low)}."]
        if high > low:
            sentences = [
                f"The plan costs from {money.span([low, high])}, as the data fall within their "
                f"ranges. With a weight of {self._pessimism:g} on the high end, that counts as "
                f"{money.text(self.result['objective'])}."
            ]
        if start := self.solution.get("start_cost"):
            sentences.append(
                f"The plan that was sent as a start costs {money.span(start)}; the possibility "
                f"degree that this one is cheaper is {figure(self.solution['possibility_degree'])}."
            )
        return self.remarks() + sentences

    def remarks(self) -> list[str]:
        if (radius := self.instance.get("max_distance")) is None or self.result["reasons"]:
            return []
        count, least = self.site_count(), self.solution.get("facility_count_bound")
        sentences = [
            f"With {counted(count, *self.site)}, every customer is within "
            f"{self.length.text(radius)} of its own."
        ]
        if least is not None and count > 1:
            open_gap = f"Fewer may do, but no plan has fewer than {least:,}."
            sentences.append(
                "It is proved that no fewer can do that." if least >= count else open_gap
            )
        return sentences

    def figures(self) -> Json:
        low, high = (self.money(end) for end in self.solution["cost"])
        ends = {"Cost at the least": low, "Cost at the most": high} if high != low else {}
        return {self.measure().name: self.money(self.result["objective"])} | ends | self.distances()

    def distances(self) -> Json:
        """Results of the first release have the longest only in their assignments."""
        longest = max((row["distance"] for row in self.solution["assignments"]), default=None)
        return super().distances() | {"Longest distance": self.length(longest)}

    def breakdown(self) -> Breakdown | None:
        costs = [
            Line(self.site_label(f["id"]), low + self._pessimism * (high - low))
            for f in self.solution["facilities"]
            for low, high in [f["cost"]]
        ]
        if len(costs) > _MOST_LINES:
            costs.sort(key=lambda line: -line.amount)
            rest = costs[_MOST_LINES - 1 :]
            costs[_MOST_LINES - 1 :] = [Line(f"{len(rest):,} others", sum(n.amount for n in rest))]
        total = Line(self.measure().name, self.result["objective"])
        return Breakdown("Cost breakdown", costs, total)

    def network(self) -> Network:
        customers = self.places("customers", lambda _: _CUSTOMER)
        sites, areas = {}, list[Area]()
        for row in self.solution["facilities"]:
            note = f"{self._coordinates(row)}; cost {self.money.span(row['cost'])}"
            label = self.site_label(row["id"])
            if row.get("near") and label == row["id"] and not self.is_today:
                label += f", {row['near'].partition(',')[0]}"
            place = Place(_FACILITY, label, position_of(row), row["id"], note)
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
        shown, selection = largest(facilities, lambda row: row["cost"][1], "cost")
        series = [
            Bars("At the least", "first", [row["cost"][0] for row in shown]),
            Bars(
                "Up to this much more", "pale", [row["cost"][1] - row["cost"][0] for row in shown]
            ),
        ]
        names = [self.site_label(row["id"]) for row in shown]
        note = f"With all data at their low and their high ends.{selection}"
        yield bars("Cost range by facility", note, names, series, self.money, stacked=True)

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
                "Distance": self.length(row["distance"]),
            },
            by="distance",
        )

    def _facility(self, served: Counter[str], row: Json) -> Json:
        cells = self.naming("Facility", "facilities", row["id"])
        cells["Position"] = self._coordinates(row).replace(" ", "\N{NO-BREAK SPACE}")
        cells |= {"Near": row.get("near"), "Demands": served[row["id"]]}
        cells |= {
            self.volume.titled("Volume"): row["volume"],
            self.money.titled("Cost"): row["cost"],
        }
        for axis in ("x", "y", "lat", "lon"):
            ends = row.get(f"{axis}_range")
            cells[f"Range of {axis}"] = ends and span(ends, 3 if axis in ("lat", "lon") else None)
        return cells

    @property
    def _pessimism(self) -> float:
        return self.instance.get("pessimism", 0.5)

    def _exists(self, facility: Json) -> bool:
        return self.is_today or position_of(self.row("facilities", facility["id"])) is not None

    def _named(self, facility: Json) -> str:
        return f"{shortened(self.site_label(facility['id']), 60)} {self._whereabouts(facility)}"

    def _whereabouts(self, facility: Json) -> str:
        """By its town; else by a near customer that has a name and not a code; else by position."""
        if facility.get("near"):
            return f"near {facility['near']}"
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
