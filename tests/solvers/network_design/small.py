"""A network on a line that can be worked out by hand: P at 0, A at 10 and B at 50."""

from tests.solvers.network_design.networks import request


def line(sites=None, customers=None, **fields):
    """`sites` and `customers` add fields to rows, by id."""
    rows = [
        {"id": "P", "x": 0, "group": "plant", "fixed_cost": 30},
        {"id": "A", "x": 10, "group": "dc", "fixed_cost": 100},
        {"id": "B", "x": 50, "group": "dc", "fixed_cost": 100},
    ]
    buyers = [{"id": "a", "x": 12, "demand": 10}, {"id": "b", "x": 53, "demand": 20}]
    data = {
        "sites": [row | {"y": 0} | (sites or {}).get(row["id"], {}) for row in rows],
        "customers": [row | {"y": 0} | (customers or {}).get(row["id"], {}) for row in buyers],
        "lanes": [
            {"from": "plant", "to": "dc", "rate": 0.1},
            {"from": "dc", "to": "customers", "rate": 1},
        ],
    }
    return request(data | fields)


def with_products(**fields):
    return line(
        customers={"a": {"demand": None}, "b": {"demand": None}},
        products=[{"id": "dry"}, {"id": "ice", "weight": 2}],
        demands=[
            {"customer": "a", "product": "dry", "quantity": 10},
            {"customer": "a", "product": "ice", "quantity": 5},
            {"customer": "b", "product": "ice", "quantity": 7},
        ],
        **fields,
    )


def with_lanes(body, *rows):
    return body | {"instance": body["instance"] | {"lanes": [*body["instance"]["lanes"], *rows]}}
