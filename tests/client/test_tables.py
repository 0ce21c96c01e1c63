from decimal import Decimal

import geopandas
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::sitewright_client.CheckWarning")

SITES = [{"id": "S"}, {"id": "T"}]
CUSTOMERS = [{"id": 1, "demand": 2}, {"id": 2, "demand": 3}, {"id": 3, "demand": 4}]
LANES = pd.DataFrame(
    {"site": list("SSSTT"), "customer": [1, 2, 3, 2, 3], "km": [1.125, 2, 9, 7, 1.5]}
)
MATRIX = LANES.pivot(index="site", columns="customer", values="km")


@pytest.fixture
def stored(client, api):
    def store(*files, model="reliable_supply", **fields):
        return api.read(f"/v1/instances/{client.store(model, *files, **fields).id}")["instance"]

    return store


@pytest.mark.parametrize(
    "distance",
    [
        LANES,
        LANES.set_index(["site", "customer"]),
        LANES.to_dict("records"),
        MATRIX,
        MATRIX.T,
        MATRIX.rename_axis(index=None, columns=None),
        MATRIX.to_numpy(),
        MATRIX.to_dict("index"),
    ],
    ids=["list", "indexed", "dicts", "pivot", "turned", "unnamed", "array", "map"],
)
def test_lanes_may_take_any_form(client, distance):
    result = client.solve("reliable_supply", sites=SITES, customers=CUSTOMERS, distance=distance)
    assert result.objective == 2 * 1.125 + 3 * 2 + 4 * 1.5


def test_ids_may_be_the_index_and_row_numbers_are_none(stored, tables):
    sites = tables["sites"].set_index("Warehouse").rename_axis(None)
    customers = tables["customers"][tables["customers"].demand > 5]
    instance = stored(**tables | {"sites": sites, "customers": customers})
    assert [row["id"] for row in instance["sites"]] == ["West", "Middle", "East"]
    assert [row["id"] for row in instance["customers"]] == ["007", "b"]


def test_numbers_of_any_type_arrive_exactly(stored, tables):
    demand = [0.1 + 0.2, Decimal("1.234"), np.float32(0.5)]
    capacity = pd.array([pd.NA, 7, 9], dtype="Int64")
    tables["customers"]["demand"], tables["sites"]["capacity"] = demand, capacity
    instance = stored(**tables, max_sites=np.int64(2))
    assert [row["demand"] for row in instance["customers"]] == [0.1 + 0.2, 1.234, 0.5]
    assert [row.get("capacity") for row in instance["sites"]] == [None, 7, 9]


def test_shapes_in_any_projection_give_their_centers(stored):
    points = geopandas.points_from_xy([2.35, 4.84], [48.86, 45.76], crs=4326)
    frame = geopandas.GeoDataFrame({"id": ["Paris", "Lyon"], "demand": 1}, geometry=points)
    areas = frame.to_crs(2154).assign(X=1.0, Y=2.0)
    areas.geometry = areas.buffer(500)
    for shapes in (frame, areas):
        rows = stored(model="interval_location", customers=shapes, facility_count=1)["customers"]
        assert (rows[1]["lat"], rows[1]["lon"]) == pytest.approx((45.76, 4.84), abs=1e-5)


def test_paths_go_beside_frames_or_stand_alone(stored, tables, tmp_path):
    wanted = stored(**tables)
    tables["sites"].replace(np.inf, None).to_excel(tmp_path / "warehouses.xlsx", index=False)
    tables["customers"].to_csv(tmp_path / "customers.csv", index=False, sep=";")
    assert stored(**tables | {"sites": str(tmp_path / "warehouses.xlsx")}) == wanted
    assert stored(tmp_path, transport_rate=1) == wanted
