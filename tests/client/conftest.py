import pandas as pd
import pytest
from sitewright_client import Client


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture
def tables():
    """On a line. Today's West and Middle cost 140; the best, West and East, 25."""
    sites = {
        "Warehouse": ["West", "Middle", "East"],
        "x": [0, 5, 10],
        "y": 0,
        "Annual Fixed Cost": 10,
        "capacity": [float("nan"), 100, float("inf")],
        "current": [True, True, False],
        "Manager": ["Ann", None, "=1+1"],
    }
    customers = {"id": ["007", "b", "c"], "x": [0, 10, 9], "y": 0, "demand": [10, 20, 5]}
    return {"sites": pd.DataFrame(sites), "customers": pd.DataFrame(customers), "transport_rate": 1}
