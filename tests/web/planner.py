"""A planner's own workbook: 300 customers and 15 warehouses, of which 4 run today."""

import io

import numpy as np
import openpyxl
import zipcodes

WAREHOUSES = {
    "Newark": "07105",
    "Harrisburg": "17111",
    "Charlotte": "28208",
    "Atlanta": "30336",
    "Orlando": "32824",
    "Columbus": "43228",
    "Chicago": "60632",
    "Memphis": "38118",
    "Kansas City": "64120",
    "Dallas": "75212",
    "Denver": "80216",
    "Salt Lake City": "84104",
    "Phoenix": "85043",
    "Reno": "89502",
    "Seattle": "98108",
}
TODAY = ("Newark", "Chicago", "Kansas City", "Denver")


def book(**sheets):
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(saved)
    return saved.getvalue()


def planners_data():
    """Warehouses and customers, each with a ZIP code and its position."""
    random = np.random.default_rng(3)
    known = {row["zip_code"]: row for row in zipcodes.list_all()}

    def place(code):
        return {"zip": code, "lat": float(known[code]["lat"]), "lon": float(known[code]["long"])}

    codes = [code for code, row in known.items() if row["zip_code_type"] == "STANDARD"]
    codes = [c for c in codes if 25 < place(c)["lat"] < 49 and -125 < place(c)["lon"] < -67]
    warehouses = [
        {"id": name, "fixed": int(random.integers(300, 500))} | place(code)
        for name, code in WAREHOUSES.items()
    ]
    customers = [
        {"id": f"K{1000 + n}", "volume": int(random.integers(20, 400))} | place(str(code))
        for n, code in enumerate(random.choice(codes, 300, replace=False))
    ]
    return warehouses, customers


def planners_workbook(warehouses, customers, *, by_postcode):
    """ZIP codes are numbers, as a spreadsheet makes them, and so lack their leading zeros."""
    where = ["ZIP"] if by_postcode else ["Latitude", "Longitude"]

    def at(row):
        return [int(row["zip"])] if by_postcode else [row["lat"], row["lon"]]

    return book(
        Warehouses=[
            ["Warehouse", *where, "Annual Fixed Cost ($000)", "Open today?"],
            *([w["id"], *at(w), w["fixed"], "yes" * (w["id"] in TODAY)] for w in warehouses),
        ],
        Customers=[
            ["Customer No", *where, "Annual Volume (pallets)", "Account manager"],
            *([c["id"], *at(c), c["volume"], "Kim"] for c in customers),
        ],
    )
