"""The report on `market_entry`: the entrant's sites, and the market before and after."""

from collections.abc import Iterator
from functools import partial

from app.report.case import links_of
from app.report.drawing.charts import Bars, Chart, bars, largest
from app.report.drawing.network import Layer, Network
from app.report.parts import Breakdown, Json, Line, Measure, Table, table
from app.report.story import CANDIDATE, Story
from app.report.words import counted, heading

_OWN = {"plants": Layer("Your plants", "plant"), "hubs": Layer("Your hubs", "site")}
_RIVAL = {"plants": Layer("Rival plants", "rival-plant"), "hubs": Layer("Rival hubs", "rival")}
_RETAILER = Layer("Retailers", "customer")
_COLUMNS = {
    "plants": ("new_output", "remanufactured_output", "profit"),
    "hubs": ("purchased", "collected", "profit"),
    "retailers": ("price", "purchased", "collected", "profit"),
}
_MOST_LINES = 10


class ModelStory(Story):
    customer = "retailer", "retailers"

    def measure(self, changes: Json | None = None) -> Measure:
        return Measure("Profit", self.money)

    @property
    def _enters(self) -> bool:
        return any(self.solution["plan"].values())

    def decision(self) -> str:
        if not self._enters:
            return "Today's market, with no entry"
        return "Enter with " + " and ".join(
            f"{counted(len(ids), tier[:-1])} ({self.listing(tier, ids, 5)})"
            for tier in _OWN
            if (ids := self.solution["plan"][tier])
        )

    def summary(self) -> list[str]:
        profit, (before, after) = self.solution["entrant_profit"], self._mean_prices()
        if not self._enters:
            settles = f"The mean retail price settles at {self.money.text(after)}."
            return [settles] * (after is not None) + self.remarks()
        verb = "earns" if profit >= 0 else "loses"
        money = self.money.text
        sentences = [f"Once the market has settled, the entry {verb} {money(abs(profit))}."]
        if before is not None and after is not None:
            sentences.append(f"The mean retail price goes from {money(before)} to {money(after)}.")
        others = [r for r in self.solution["ranking"] if r["plan"] != self.solution["plan"]]
        if others:
            sentences.append(
                f"The next best plan's profit is {money(others[0]['entrant_profit'])}."
            )
        return sentences + self.remarks()

    def remarks(self) -> list[str]:
        retailers = self.rows["retailers"].values()
        if not (count := sum(row["demand"].get("spread") == 0 for row in retailers)):
            return []
        if count == len(retailers):
            return ["Demand is taken as certain, so each price equals the cost of one more unit."]
        return [
            f"Demand is taken as certain at {counted(count, 'retailer')}, where the price equals "
            "the cost of one more unit."
        ]

    def figures(self) -> Json:
        before, after = (self.money(price) for price in self._mean_prices())
        if not self._enters:
            sold = sum(row["purchased"] for row in self.solution["after"]["retailers"])
            return {"Mean retail price": after, "Bought by retailers": self.volume(sold)}
        return {
            "Profit": self.money(self.solution["entrant_profit"]),
            "Mean retail price before": before,
            "Mean retail price after": after,
        }

    def breakdown(self) -> Breakdown | None:
        if not self._enters:
            return None
        profits = {
            tier: [
                Line(f"{tier[:-1].title()} {self.label(tier, row['id'])}", row["profit"])
                for row in self.solution["after"][tier]
                if row["id"] in self.solution["plan"][tier]
            ]
            for tier in _OWN
        }
        lines = [line for own in profits.values() for line in own]
        if len(lines) > _MOST_LINES:
            lines = [Line(t.title(), sum(n.amount for n in own)) for t, own in profits.items()]
        lines.append(Line("Fixed cost", -self.solution["fixed_cost"]))
        return Breakdown("Profit breakdown", lines, Line("Profit", self.solution["entrant_profit"]))

    def network(self) -> Network:
        after, places = self.solution["after"], {}
        for tier in _OWN:
            owned = (k for k, row in self.rows[tier].items() if row.get("owner") == "entrant")
            layers = dict.fromkeys(owned, CANDIDATE)
            layers |= {row["id"]: _RIVAL[tier] for row in after[tier]}
            layers |= dict.fromkeys(self.solution["plan"][tier], _OWN[tier])
            places[tier] = self.places(tier, layers.get)
            for row in after[tier]:
                places[tier][row["id"]].note = f"profit {self.money.text(row['profit'])}"
        places["retailers"] = self.places("retailers", lambda _: _RETAILER)
        for row in after["retailers"]:
            places["retailers"][row["id"]].note = f"price {self.money.text(row['price'])}"
        links = links_of(self._trades(), places["plants"], places["hubs"])
        links += links_of(self._trades(), places["hubs"], places["retailers"])
        everything = [place for tier in places.values() for place in tier.values()]
        note = "Trade through rival hubs is pale gray. Returns are only in the table of lanes."
        return Network(everything, links, self.on_earth, note=note)

    def charts(self) -> Iterator[Chart]:
        yield self._change("Retail prices", "price", "purchased", ["retailers"])
        yield self._change("Profits of plants and hubs", "profit", "profit", list(_OWN))

    def tables(self) -> Iterator[Table]:
        ranking = self.solution["ranking"] if len(self.solution["ranking"]) > 1 else []
        yield table(
            "The best plans tried",
            ranking,
            lambda row: (
                {tier.title(): self.listing(tier, row["plan"][tier], 10) for tier in _OWN}
                | {"Profit": self.money(row["entrant_profit"])}
            ),
        )
        for tier in _COLUMNS:
            view = partial(self._member, tier, self._before(tier))
            yield table(tier.title(), self.solution["after"][tier], view, by="profit")
        yield table(
            "Lanes in use",
            self._trades(),
            lambda lane: (
                {
                    heading(end): self.label(self.table_of(lane[end]), lane[end])
                    for end in ("from", "to")
                }
                | {"Quantity": self.volume(lane["quantity"]), "Price": self.money(lane["price"])}
            ),
            by="quantity",
        )

    def _trades(self) -> list[Json]:
        return [lane for lane in self.solution["after"]["lanes"] if lane["price"] is not None]

    def _before(self, tier: str) -> dict[str, Json]:
        market = self.solution["before"] if self._enters else None
        return {row["id"]: row for row in market[tier]} if market else {}

    def _mean_prices(self) -> list[float | None]:
        """Before and after, weighted by what the retailers buy."""
        prices = []
        for market in (self.solution["before"], self.solution["after"]):
            rows = [r for r in (market or {}).get("retailers", ()) if r["price"] is not None]
            bought = sum(row["purchased"] for row in rows)
            spent = sum(row["price"] * row["purchased"] for row in rows)
            prices.append(spent / bought if bought > 0 else None)
        return prices

    def _member(self, tier: str, before: dict[str, Json], row: Json) -> Json:
        cells = self.naming(tier[:-1].title(), tier, row["id"])
        if tier in _OWN:
            cells["Owner"] = "you" if row["id"] in self.solution["plan"][tier] else "rival"
        for field in _COLUMNS[tier]:
            is_money = field in ("price", "profit")
            if before and is_money:
                cells[f"{heading(field)} before"] = self.money(before.get(row["id"], {}).get(field))
            cells[heading(field)] = (self.money if is_money else self.volume)(row[field])
        return cells

    def _change(self, title: str, field: str, by: str, tiers: list[str]) -> Chart:
        members = [(tier, row) for tier in tiers for row in self.solution["after"][tier]]
        what = "profit" if by == "profit" else "purchases"
        shown, selection = largest(members, lambda member: member[1][by], what)
        before = {row_id: row for tier in tiers for row_id, row in self._before(tier).items()}
        series = [
            Bars("After entry" if self._enters else "Today", "first", [r[field] for _, r in shown])
        ]
        if before:
            earlier = [before.get(row["id"], {}).get(field) for _, row in shown]
            series.insert(0, Bars("Before entry", "muted", earlier))
        own = {row_id for ids in self.solution["plan"].values() for row_id in ids}
        names = ["★ " * (row["id"] in own) + self.label(tier, row["id"]) for tier, row in shown]
        note = (
            "Before fixed costs. A star marks yours."
            if field == "profit"
            else "What consumers pay."
        )
        return bars(title, note + selection, names, series, self.money)
