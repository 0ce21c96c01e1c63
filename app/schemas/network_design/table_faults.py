"""Mistakes that span the tables other than `lanes`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from app.schemas.faults import Fault, Path, quoted, suggestion
from app.schemas.network_design.tables import ALL_CUSTOMERS

if TYPE_CHECKING:
    from app.schemas.network_design.instance import Instance

_PROBABILITY_ROUNDING = 1e-6


def table_faults(instance: "Instance") -> Iterator[Fault]:
    for check in (_names, _demands, _repeated_rows, _counts, _probabilities, _sampling):
        yield from check(instance)


def _names(instance: "Instance") -> Iterator[Fault]:
    groups = dict.fromkeys(site.group_name for site in instance.sites)
    for table in ("sites", "customers"):
        for index, row in enumerate(instance.rows(table)):
            if row.id in groups or row.id == ALL_CUSTOMERS:
                yield Fault(
                    (table, index, "id"),
                    f"{quoted(row.id)} is both an id in {table} and the name of a group, so a lane "
                    "could mean either. Rename one of them.",
                )
    for index, site in enumerate(instance.sites):
        if site.group == ALL_CUSTOMERS:
            message = f"sites {quoted(site.id)}: a group cannot be called {ALL_CUSTOMERS}."
            yield Fault(("sites", index, "group"), message)
    for index, group in enumerate(instance.groups):
        if group.id not in groups:
            message = f"No site is in the group {quoted(group.id)}.{suggestion(group.id, groups)}"
            yield Fault(("groups", index, "id"), message)
    known = groups | dict.fromkeys(site.id for site in instance.sites)
    for index, size in enumerate(instance.sizes):
        if size.site not in known:
            message = f"sizes row {index + 1}: {quoted(size.site)} is not a site or a group."
            yield Fault(("sizes", index, "site"), message + suggestion(size.site, known))
    for index, sizes in enumerate(instance.sizes_by_site()):
        if (site := instance.sites[index]).current_size is not None:
            path = ("sites", index, "current_size")
            yield from unknown_size(path, site.id, site.current_size, [row.size for row in sizes])


def unknown_size(path: Path, site: str, size: str, names: list[str]) -> Iterator[Fault]:
    if size not in names:
        known = f"its sizes are {', '.join(map(quoted, names))}" if names else "it has no sizes"
        yield Fault(path, f"The site {quoted(site)} has no size {quoted(size)}; {known}.")


def _demands(instance: "Instance") -> Iterator[Fault]:
    direct = [index for index, row in enumerate(instance.customers) if row.demand is not None]
    several = len(instance.products) > 1
    if direct and (several or instance.demands):
        cause = "there are several products" if several else "there is a table of demands too"
        yield Fault(
            ("customers", direct[0], "demand"),
            f"customers {quoted(instance.customers[direct[0]].id)} has a demand, but {cause}. "
            "Give all demand in the table demands, as customer, product and quantity.",
        )
    elif not direct and not instance.demands:
        message = "There is no demand. Give the customers a demand, or add the table demands."
        yield Fault(("demands",) if instance.products else ("customers", 0, "demand"), message)
    for table in ("demands", "site_products") if several else ():
        for index, row in enumerate(instance.rows(table)):
            if row.product is None:
                message = f"{table} row {index + 1} needs a product, since there are several."
                yield Fault((table, index, "product"), message)


def _repeated_rows(instance: "Instance") -> Iterator[Fault]:
    for table in ("demands", "tariffs", "sizes", "site_products"):
        first_row: dict[tuple[Any, ...], int] = {}
        for index, row in enumerate(instance.rows(table)):
            names = [name for name in row.KEY if name != "product" or len(instance.products) > 1]
            key = tuple(getattr(row, name) for name in names)
            if (first := first_row.setdefault(key, index)) != index:
                yield Fault(
                    (table, index),
                    f"{table} rows {first + 1} and {index + 1} have the same "
                    f"{' and '.join(names)} ({quoted(key[0])}); merge them into one row.",
                )


def _counts(instance: "Instance") -> Iterator[Fault]:
    limits: list[tuple[Path, str, Any]] = [((), "", instance)]
    limits += [
        (("groups", n), f"groups {quoted(g.id)}: ", g) for n, g in enumerate(instance.groups)
    ]
    for path, label, row in limits:
        if row.max_sites is not None and (row.min_sites or 0) > row.max_sites:
            message = f"min_sites ({row.min_sites}) must not be above max_sites ({row.max_sites})."
            yield Fault((*path, "min_sites"), label + message)


def _probabilities(instance: "Instance") -> Iterator[Fault]:
    chances = [scenario.probability for scenario in instance.scenarios]
    given = [chance for chance in chances if chance is not None]
    if given and len(given) < len(chances):
        index = chances.index(None)
        yield Fault(
            ("scenarios", index, "probability"),
            f"scenarios row {index + 1} has no probability; give one to all or to none.",
        )
    elif given and abs(sum(given) - 1) > _PROBABILITY_ROUNDING * (1 + 1e-6):
        message = f"The scenarios' probabilities sum to {sum(given):.9g}; they must sum to 1."
        yield Fault(("scenarios",), message)


def _sampling(instance: "Instance") -> Iterator[Fault]:
    needs = instance.needs() if instance.is_uncertain and instance.unserved_cost is None else []
    if lacking := [who for who, _, quantity, cost in needs if cost is None and quantity != 0]:
        yield Fault(
            ("unserved_cost",),
            "With uncertain demands or an outage_probability, some draws cannot be served, so "
            f"every demand needs an unserved_cost, and that of {quoted(lacking[0])} has none. "
            "Set unserved_cost, or give scenarios.",
        )
