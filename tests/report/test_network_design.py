from tests.report.reading import report_on


def chain(*, placed=True, **fields):
    """A plant, a hub and a depot in a row. The plant also serves the town next door."""

    def row(name, x, **more):
        return {"id": name, **({"x": x, "y": x % 7} if placed else {}), **more}

    groups = ("plant", "hub", "dc")
    ends = ("plant", "hub"), ("hub", "dc"), ("dc", "Far town"), ("plant", "Near town")
    instance = {
        "sites": [row(f"The {k}", 10 * n, group=k, capacity=50) for n, k in enumerate(groups)],
        "customers": [row("Near town", 1), row("Far town", 30)],
        "products": [{"id": "dry"}, {"id": "frozen", "weight": 2}],
        "demands": [
            {"customer": "Near town", "product": "dry", "quantity": 3},
            {"customer": "Far town", "product": "dry", "quantity": 4},
            {"customer": "Far town", "product": "frozen", "quantity": 5},
        ],
        "lanes": [{"from": start, "to": end, "unit_cost": 1} for start, end in ends],
    }
    return {"model": "network_design", "instance": instance | fields}


def test_each_tier_has_its_own_symbol_and_each_product_its_map():
    report = report_on(chain())
    assert "Plant, delivering direct DC Hub Customers" in report.text
    assert {"The flows of dry", "The flows of frozen"} <= set(report.texts("h2"))
    assert "The hub → The dc: 14 weighted units" in report.text


def test_the_cost_is_given_by_part_and_the_load_against_capacity():
    report = report_on(chain())
    assert "Transfer cost 28.00 Delivery cost 17.00 Total cost 45.00" in report.text
    assert "The plant, spare capacity: 33" in report.text


def test_without_positions_each_tier_is_a_column():
    headings = report_on(chain(placed=False)).texts("text", "heading")
    assert headings[:4] == ["Plant, delivering direct", "Hub", "DC", "Customers"]


def test_scenarios_show_what_an_outage_costs():
    scenarios = [{"name": "Calm"}, {"name": "Fire", "down": ["The hub"]}]
    report = report_on(chain(scenarios=scenarios, unserved_cost=100))
    assert "Fire, total cost: 903" in report.text
    assert "can serve everything with a probability of 50.0%" in report.text
