import json
import random
import zipfile

import pytest
import zipcodes

from app.intake.instances import read_instance
from app.places.nearest import nearest_town
from app.schemas.faults import InvalidInputError
from tests.support.solving import solve

POSTCODES = (
    "DE\t10115\tBerlin\t\t\t\t\t\t\t52.53\t13.38\t6\n"
    "DE\t01067\tDresden\t\t\t\t\t\t\t51.06\t13.72\t6\n"
    "DE\t80331\tMünchen\t\t\t\t\t\t\t48.14\t11.57\t6\n"
    "GB\tSW1A\tLondon\t\t\t\t\t\t\t51.50\t-0.13\t6\n"
)


def request(*places, **fields):
    rows = [{"city": place} if isinstance(place, str) else place for place in places]
    customers = [{"id": f"c{n}", "quantity": 1, **row} for n, row in enumerate(rows)]
    instance = {"customers": customers, "facility_count": 1, **fields}
    return {"model": "interval_location", "instance": instance}


def stored(*places, **fields):
    return read_instance(json.dumps(request(*places, **fields)).encode())


def found(*places, **fields):
    return [row["found_as"] for row in json.loads(stored(*places, **fields).json)["customers"]]


def faults(*places, **fields):
    with pytest.raises(InvalidInputError) as refusal:
        stored(*places, **fields)
    return refusal.value.faults


def changed(record, changes):
    body = json.dumps({"base_id": "any", "changes": changes}).encode()
    return json.loads(read_instance(body, record).json)


def codes(record):
    return {warning["code"]: warning["severity"] for warning in record.warnings}


@pytest.mark.parametrize(
    "name", ["München", "Munich", "MUNCHEN", "Muenchen", " münchen ", "慕尼黑"]
)
def test_a_town_is_found_by_any_of_its_names(name):
    row = json.loads(stored(name).json)["customers"][0]
    assert (row["lat"], row["lon"]) == pytest.approx((48.14, 11.58), abs=0.05)
    assert (row["found_as"], row["found_by"]) == ("Munich, Germany", "town")


def test_abbreviations_and_first_words_are_understood():
    assert found("Saint Louis", "St Paul", "Ft. Worth", "New York", "Winston Salem") == [
        "St. Louis, Missouri",
        "Saint Paul, Minnesota",
        "Fort Worth, Texas",
        "New York City, New York",
        "Winston-Salem, North Carolina",
    ]


@pytest.mark.parametrize("code", ["02108", 2108, 2108.0, "2108", "02108-1234", "021081234"])
def test_a_zip_code_may_have_lost_its_zero_or_have_four_more_digits(code):
    assert found({"postcode": code}) == ["02108 Boston, Massachusetts"]


def test_the_country_is_the_one_that_has_all_the_rows():
    assert found("Birmingham", "Leeds", "Glasgow")[0] == "Birmingham, United Kingdom"
    assert found("Birmingham", "Atlanta", "Nashville")[0] == "Birmingham, Alabama"
    assert json.loads(stored("Leeds", "Glasgow").json)["country"] == "GB"


def test_capitals_are_not_taken_for_their_small_namesakes_in_one_country():
    assert found("Paris", "Rome", "Berlin") == ["Paris, France", "Rome, Italy", "Berlin, Germany"]


@pytest.mark.parametrize(
    ("place", "meant"),
    [
        ({"city": "Portland", "state": "ME"}, "Portland, Maine"),
        ({"city": "Portland, Oregon"}, "Portland, Oregon"),
        ({"city": "London", "state": "ON"}, "London, Canada"),
        ({"city": "Paris", "state": "Texas"}, "Paris, Texas"),
        ({"city": "Valencia", "country": "Spanien"}, "Valencia, Spain"),
    ],
)
def test_a_state_or_country_tells_namesakes_apart(place, meant):
    assert found(place) == [meant]


@pytest.mark.parametrize(
    ("city", "state", "lat", "lon", "found_by"),
    [
        ("Newtown", "CT", 41.4, -73.3, "town"),  # Hartford's first name
        ("Milford", "NJ", 40.6, -75.1, "town"),  # and Newark's
        ("Hillsboro", "AL", 34.6, -87.2, "town"),
        ("Bronx", "NY", 40.85, -73.9, "town"),
        ("Whitehall", "PA", 40.65, -75.5, "likeliest_town"),  # another lies near Pittsburgh
        ("Dale", "IN", 38.2, -87.0, "likeliest_town"),
    ],
)
def test_in_a_us_state_a_name_means_the_town_that_gets_its_mail(city, state, lat, lon, found_by):
    (row,) = json.loads(stored({"city": city, "state": state}, country="US").json)["customers"]
    assert (row["lat"], row["lon"]) == pytest.approx((lat, lon), abs=0.1)
    assert row["found_by"] == found_by


def test_no_postal_town_is_refused_or_put_far_from_its_zip_codes():
    areas = zipcodes.filter_by(zip_code_type="STANDARD", active=True)
    drawn = random.Random(0).sample([area for area in areas if float(area["lat"])], 3000)
    record = stored(*({"city": a["city"], "state": a["state"]} for a in drawn), country="US")
    for area, row in zip(drawn, json.loads(record.json)["customers"], strict=True):
        own = float(area["lat"]), float(area["long"])
        assert (row["lat"], row["lon"]) == pytest.approx(own, abs=3 if "AK" in area.values() else 1)


def test_a_town_taken_by_another_name_than_its_own_is_a_question_if_one_has_that_name():
    assert codes(stored("Bopal", country="IN"))["assumed_place"] == "check"
    assert "assumed_place" not in codes(stored("Bombay", country="IN"))


@pytest.mark.parametrize("country", ["US", "PR", None])
@pytest.mark.parametrize("state", ["PR", "Puerto Rico"])
def test_a_territory_is_a_state_and_a_country(state, country):
    (place,) = found({"city": "Caguas", "state": state}, country=country)
    assert place == "Caguas, Puerto Rico"


def test_a_zip_code_without_a_position_lies_in_its_town():
    (row,) = json.loads(stored({"postcode": "77352"}).json)["customers"]
    assert row["found_as"] == "77352 Livingston, Texas"
    assert (row["lat"], row["lon"]) == pytest.approx((30.7, -94.9), abs=0.2)


def test_an_ambiguous_town_is_one_fault_whose_choices_mend_all_its_rows():
    (fault,) = faults("Springfield", "Denver", "Springfield", country="US")
    assert fault.pointer == "/instance/customers/0/city"
    assert "and 1 more" in fault.message
    choice = next(choice for choice in fault.choices if "Illinois" in choice.label)
    rows = choice.changes["customers"]
    assert found({"city": "Springfield"} | rows["c0"], rows["c2"]) == ["Springfield, Illinois"] * 2


def test_an_unknown_town_is_refused_with_the_likely_ones():
    (fault,) = faults("Chicgo", "Boston")
    assert fault.choices[0].label.startswith("Chicago, Illinois")


def test_many_unknown_places_are_few_faults():
    assert len(faults(*({"postcode": f"X{n} 1AA"} for n in range(300)))) == 1
    assert len(faults(*(f"Qqzx{n}" for n in range(300)), country="IS")) == 11


def test_a_misspelled_country_is_refused():
    (fault,) = faults("Lyon", country="Frnace")
    assert (fault.pointer, fault.message[-9:]) == ("/instance/country", "'France'?")


def test_a_large_namesake_or_a_distant_postcode_is_a_question():
    assert codes(stored("Portland", "Seattle"))["assumed_place"] == "check"
    mixed = {"city": "Dallas", "state": "TX", "postcode": "02108"}
    assert codes(stored(mixed, country="US"))["postcode_mismatch"] == "check"
    assert codes(stored("Seattle", "Denver", "Chicago")) == {"located": "note"}


def test_foreign_postcodes_are_not_taken_for_zip_codes():
    rows = {"postcode": "10115", "city": "Berlin"}, {"postcode": "60311", "city": "Frankfurt"}
    assert found(*rows) == ["Berlin, Germany", "Frankfurt am Main, Germany"]
    (fault,) = faults({"postcode": "10115"}, country="DE")
    assert "SITEWRIGHT_POSTCODES_FILE" in fault.message


@pytest.mark.parametrize("name", ["codes.txt", "codes.zip"])
def test_other_postcodes_come_from_a_geonames_file(name, tmp_path, monkeypatch):
    file = tmp_path / name
    file.write_text(POSTCODES)
    if file.suffix == ".zip":
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("DE.txt", POSTCODES)
    monkeypatch.setenv("SITEWRIGHT_POSTCODES_FILE", str(file))
    rows = ({"postcode": code} for code in ("10115", 1067, "D-80331"))
    assert [place[:11] for place in found(*rows)] == ["10115 Berli", "01067 Dresd", "80331 Münch"]
    assert found({"postcode": "sw1a 1aa"}) == ["SW1A London, United Kingdom"]


def test_a_given_position_goes_before_the_town():
    row = {"city": "Nowhere at all", "lat": 48.0, "lon": 2.0}
    assert json.loads(stored(row).json)["customers"] == [{"id": "c0", "quantity": 1} | row]


def test_an_unknown_town_does_no_harm_where_distances_are_given():
    instance = {
        "sites": [{"id": "S", "city": "Denver"}],
        "customers": [{"id": "a", "city": "Qqzx"}],
        "distance": [[5]],
    }
    result = solve({"model": "reliable_supply", "instance": instance})
    assert result["objective"] == 5
    assert [(w["code"], w["severity"]) for w in result["warnings"]] == [("not_located", "note")]


def test_a_change_of_town_moves_the_row():
    moved = changed(stored("Denver", "Chicago"), {"customers": {"c0": {"city": "Seattle"}}})
    assert moved["customers"][0]["lat"] == pytest.approx(47.6, abs=0.1)
    assert moved["customers"][0]["found_as"] == "Seattle, Washington"


def test_a_facility_is_named_after_the_nearest_town():
    result = solve(request({"city": "Lyon", "quantity": 9}, "Marseille"))
    assert result["solution"]["facilities"][0]["near"] == "Lyon, France"
    assert set(result["solution"]["plan"]["facilities"][0]) == {"id", "lat", "lon"}


def test_the_middle_of_a_city_is_not_named_after_a_district():
    assert nearest_town(48.86, 2.35).name == "Paris"
    assert nearest_town(40.75, -73.99).name == "New York City"
