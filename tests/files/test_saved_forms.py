"""Files as people save them give the instance that clean ones give."""

import io

import pytest
import xlsxwriter

from tests.files.saving import FILES, INSTANCE, SHEETS, SITES, book, imported, refused, zipped


def european(text):
    return text.replace(",", ";").replace(".5", ",5").replace(".25", ",25")


FORMS = {
    "clean": lambda text: text,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": european,
    "decimal commas under a title with commas": lambda text: "Plan, May\n" + european(text),
    "a declared separator": lambda text: "sep=;\r\n" + text.replace(",", ";"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "spaces around cells": lambda text: text.replace(",", " , "),
    "quotes everywhere": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "a title": lambda text: "Network 2030,,,\nSaved on,Monday\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n \n"),
    "an empty last column": lambda text: text.replace("\n", ",\n"),
    "an empty first column": lambda text: "," + text.replace("\n", "\n,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files_give_the_same_instance(form):
    assert imported({name: FORMS[form](text) for name, text in FILES.items()}) == (INSTANCE, {})


@pytest.mark.parametrize(
    "files",
    [
        {"plan.xlsx": book(SHEETS)},
        {"plan.xlsx": book({f" {t.upper()} ": [["Plan"], [], *r] for t, r in SHEETS.items()})},
        {"plan.xlsx": book({t: [[None, None, *row] for row in r] for t, r in SHEETS.items()})},
        {f"{title}.xlsx": book({"Sheet1": rows}) for title, rows in SHEETS.items()},
        {"plan.zip": zipped({f"May/{n}": t for n, t in FILES.items()} | {"__MACOSX/._a": "x"})},
        {"plan.zip": zipped({"plan.xlsx": book(SHEETS)})},
        dict(zip(["Site List.TSV", "CUSTOMERS.txt", "Distances.csv"], FILES.values(), strict=True)),
    ],
    ids=["workbook", "titles", "margin", "a workbook each", "zip", "zipped workbook", "names"],
)
def test_containers_give_the_same_instance(files):
    assert imported(files) == (INSTANCE, {})


@pytest.mark.parametrize(
    "header",
    [
        "Site ID,Fixed Cost,Latitude,long",
        " ID ,FIXED-COST (new),LAT,Lng",
        "Name,FixedCost,lat,Longitude",
    ],
)
def test_usual_headings_are_known(header):
    sites = SITES.replace("id,fixed_cost,lat,lon", header)
    customers = FILES["customers.csv"].replace("id,", "Customer ID,")
    assert imported(FILES | {"sites.csv": sites, "customers.csv": customers}) == (INSTANCE, {})


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Zürich", "cp1252"),
        ("Großräschen – Süd", "cp1252"),
        ("São João €", "cp1252"),
        ("Größe", "cp1252"),
        ("北京", "gbk"),
        ("A仓", "gbk"),
        ("上海配送中心", "gbk"),
        ("深圳", "gbk"),
        ("Нижний Новгород", "cp1251"),
    ],
)
def test_a_code_page_is_found_and_reported(name, codec):
    files = {file: text.replace("B", name).encode(codec) for file, text in FILES.items()}
    instance, warnings = imported(files)
    assert instance["sites"][1]["id"] == name
    assert name in warnings["guessed_encoding"]


def test_a_given_code_page_is_not_guessed():
    files = {file: text.replace("B", "Łódź").encode("cp1250") for file, text in FILES.items()}
    instance, warnings = imported(files, encoding="windows-1250")
    assert (instance["sites"][1]["id"], warnings) == ("Łódź", {})


def with_formula(**calculated):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as workbook:
        for title, rows in SHEETS.items():
            sheet = workbook.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        workbook.get_worksheet_by_name("sites").write_formula("B3", "=850*1000", **calculated)
    return {"plan.xlsx": file.getvalue()}


def test_a_formula_gives_its_value():
    assert imported(with_formula(value=850000)) == (INSTANCE, {})


def test_a_formula_with_an_error_is_not_an_empty_cell():
    assert refused(with_formula(value="#N/A")).startswith(
        "plan.xlsx, sheet 'sites', row 3, column B ('fixed_cost'): The cell shows #N/A."
    )


def test_a_formula_that_was_never_calculated_is_refused():
    sites = [*SHEETS["sites"][:2], ["B", "=850*1000", 46.25, -7.5]]
    for files in (with_formula(), {"plan.xlsx": book(SHEETS | {"sites": sites})}):
        assert "row 3, column B ('fixed_cost'): The formula has never been" in refused(files)


def test_numbers_as_ids_in_a_workbook_meet_the_same_ids_in_text():
    sheets = {"sites": [["id"], [1], [2.5]], "customers": [["id", "demand"], [10, 1]]}
    instance, _ = imported({"a.xlsx": book(sheets), "distance.csv": ",10\n2.5,7\n1,8"})
    assert instance["sites"] == [{"id": "1"}, {"id": "2.5"}]
    assert instance["distance"] == [[8], [7]]
