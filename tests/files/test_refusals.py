"""Bad files are refused with their place, and never with a crash."""

import contextlib
import datetime
import io
import itertools
import random
import struct

import openpyxl
import pytest

from app.errors import RefusalError
from app.schemas.faults import InvalidInputError
from tests.files.saving import (
    DISTANCE,
    FILES,
    INSTANCE,
    SHEETS,
    SITES,
    book,
    imported,
    refused,
    zipped,
)

LIST = "from,to,value\nB,Y,1\n"


@pytest.mark.parametrize(
    ("file", "content", "place", "cause"),
    [
        ("sites", "Title\n\n" + SITES.replace("850000", "-1"), "row 5, column B", "at least 0"),
        ("sites", SITES.replace("B,", "007,"), "row 3, column A", "is in row 2 too"),
        ("sites", SITES.replace("B,", ","), "row 3, column A", "has no id"),
        ("sites", SITES.replace("850000", "850,000"), "row 3, column E", "Put quotes around"),
        ("sites", SITES.replace("B,", '"B,'), "row 3", "A quoted value does not end"),
        ("sites", SITES.replace("46.25", "146"), "row 3, column C", "swapped"),
        ("sites", SITES.replace("lat,", "Fixed Cost,"), "row 1, column C", "could both be"),
        ("sites", "id,status\n007,shut\nB,", "row 2, column B", "'optional', 'open' or"),
        ("sites", "id\n", "", "needs at least one row"),
        ("sites", "", "", "It is empty"),
        ("customers", "id,demand,demand.low\nY,1,2", "row 2, column B", "both filled in"),
        ("distance", DISTANCE.replace("2.5", "-2"), "row 2, column C", "at least 0"),
        ("distance", DISTANCE.replace("6\n", "six\n"), "row 3, column D", "not a number"),
        ("distance", DISTANCE.replace("007", "7"), "row 2, column A", "keep their zeros"),
        ("distance", DISTANCE.replace("Z", "Y"), "row 1, column D", "in the matrix twice"),
        ("distance", "1,2,3,4\n4,5,6,7", "", "needs the columns from, to and value"),
        ("distance", LIST + "B,Zz,1", "row 3, column B", "Did you mean 'Z'?"),
        ("distance", LIST + "B,Y,2", "row 3, column C", "another value in row 2"),
        ("distance", LIST + "B,Z,-1", "row 3, column C", "at least 0"),
        ("settings", "max_stes,2", "row 1, column A", "Did you mean 'max_sites'?"),
        ("settings", "name,value\nmax_sites,2.5", "row 2, column B", "whole number"),
        ("settings", "distance,2", "row 1, column B", "here and in distance.csv"),
        ("settings", "model,market_entry", "row 1, column B", "must be reliable_supply"),
    ],
)
def test_an_error_names_its_place_and_cause(file, content, place, cause):
    where, _, message = refused(FILES | {f"{file}.csv": content}).partition(": ")
    assert where.startswith(f"{file}.csv, {place}" if place else f"{file}.csv")
    assert cause in message


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"sites": {"from": "x"}}, "no file or sheet 'x'"),
        ({"depots": {}}, "no table or pair field"),
        ({"sites": {"columns": {"id": "Kode"}}}, "no column 'Kode'"),
        ({"sites": {"columns": {"Kode": "id"}}}, "write {ours: theirs}"),
    ],
)
def test_a_wrong_mapping_is_refused(mapping, cause):
    assert cause in refused(FILES, mapping=mapping)


def test_a_missing_table_is_named_with_what_was_sent():
    message = refused({"customers.csv": "id,demand\nC,1", "notes.txt": "Ask Ann"})
    assert "no file or sheet for sites" in message
    assert "'customers', 'notes'" in message


def test_two_sheets_for_one_field_are_refused():
    assert "are both sites" in refused({"a.xlsx": book(SHEETS), "sites.csv": SITES})


def test_an_id_that_excel_made_a_date_is_refused():
    sheets = SHEETS | {"sites": [["id"], [datetime.date(2030, 3, 1)]]}
    message = refused({"a.zip": zipped({"b.xlsx": book(sheets)})})
    assert message.startswith(
        "b.xlsx in a.zip, sheet 'sites', row 2, column A ('id'): It is a date"
    )


def test_a_stray_cell_far_away_takes_no_memory():
    workbook, file = openpyxl.load_workbook(io.BytesIO(book(SHEETS))), io.BytesIO()
    workbook["sites"]["XFD1000000"] = 1
    workbook.save(file)
    assert "1,000,000 rows and 16,384 columns" in refused({"a.xlsx": file.getvalue()})


@pytest.mark.parametrize(
    "content",
    [
        zipped(FILES | {"notes.txt": " " * 200_000}),
        book(SHEETS | {"notes": [[f"{n}" + "a" * 30_000] for n in range(9)]}),
        zipped({"a.xlsx": book(SHEETS | {"notes": [[f"{n}" + "a" * 30_000] for n in range(9)]})}),
    ],
    ids=["zip", "workbook", "zipped workbook"],
)
def test_the_size_limit_holds_after_unzipping(content):
    assert len(content) < 20_000
    with pytest.raises(RefusalError, match="MAX_BODY_MB"):
        imported({"a": content}, limit=100_000)


@pytest.mark.parametrize(("size", "stated"), [(200_000, 10), (50_000, 60_000), (50_000, 2**29)])
def test_a_zip_that_misstates_its_size_is_called_damaged(size, stated):
    content = zipped({"sites.csv": " " * size})
    misstated = content.replace(struct.pack("<I", size), struct.pack("<I", stated))
    assert "damaged" in refused({"a.zip": misstated}, limit=100_000)


def test_the_size_limit_counts_all_files_of_a_zip_together():
    notes = {f"notes{n}.txt": " " * 30_000 for n in range(4)}
    with pytest.raises(RefusalError, match="MAX_BODY_MB"):
        imported({"a.zip": zipped(FILES | notes)}, limit=100_000)


def test_a_damaged_zip_never_loses_a_file_in_silence():
    whole, kept = zipped(FILES), 0
    table_of_contents = range(whole.index(b"PK\x01\x02"), len(whole))
    for at, byte in itertools.product(table_of_contents, b"\0\x01/\xff"):
        with contextlib.suppress(InvalidInputError):
            instance, _ = imported({"a.zip": whole[:at] + bytes([byte]) + whole[at + 1 :]})
            assert instance == INSTANCE, (at, byte)
            kept += 1
    assert kept


def test_damaged_files_are_imported_or_refused():
    rng, workbook, accepted = random.Random(0), book(SHEETS), 0
    settings = {"settings.csv": "name,value\nspeed.mean,5\nspeed.sd,1\nmax_sites,2"}
    whole = [FILES | settings, FILES | {"distance.csv": LIST}, {"a.xlsx": workbook}]
    for _ in range(300):
        files = dict(rng.choice(whole))
        name = rng.choice(list(files))
        data = bytearray(files[name] if name == "a.xlsx" else files[name].encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 3)] = rng.choices(
                b',;\n"[{.-1 \0\xff\\', k=rng.randint(0, 2)
            )
        with contextlib.suppress(InvalidInputError):
            accepted += bool(imported(files | {name: bytes(data)}))
    assert 0 < accepted < 300
