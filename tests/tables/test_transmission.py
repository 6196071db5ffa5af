import pytest

from pipeline.errors import Refusal
from pipeline.ingest.tables import read_table
from pipeline.settings import read_settings
from pipeline.tables import Tables
from pipeline.tables.transmission import TABLES
from pipeline.tables.transmission.reservations import ReservedPoint
from tests.charges.transmission.bills import RESERVATIONS, reserve
from tests.desk import instant

DAY = "PTP,daily,true", "2020-01-01", "2020-01-02"
YEAR = "PTP,long_term,true", "2020-01-01", "2021-01-01"
REDIRECT = reserve("R", *DAY, 1, parent="L")
# A row that is accepted, without the cells that most tables share.
SHARED = {"customer_id": "town", "start": "2020-01-01", "stop": "2020-01-02"}
GOOD_ROWS = {
    "operating_events": {"event": "curtailment", "generator": "G"},
    "reserve_energy": {"reserve": "spinning", "generator": "G", "kwh": "1"},
    "capacity_purchases": {"purchase": "P", "generator": "G", "mw": "1", "usd_per_kw_day": "1"},
    "compliance_failures": {"order": "O", "issued": "2020-01-01", "mw": "1"},
    "transmission_waivers": {"charge": "ei_persistent", "reason": "Storm"},
    "oversupply_hours": {},
    "interruptions": {"reservation": "R", "cause": "fcrts"},
    "deferrals": {"reservation": "R", "commencement": "2020-01-01"},
    "transmission_discounts": {"charge": "nt", "rate": "1"},
    "e_tags": {"tag": "T", "source": "A", "sink": "B", "mw": "1"},
}


def read(text):
    files = {"tables/reservations.csv": (RESERVATIONS + text).encode()}
    rows = read_table(files, "reservations", ReservedPoint)
    return Tables({ReservedPoint: rows}, ["town"]).rows(ReservedPoint)


@pytest.mark.parametrize(
    ("service", "fitting", "unfit"),
    [
        ("hourly", ["2020-11-01 03:00", "2020-11-02", "2020-11-02 01:00"], ["2020-11-01 03:30"]),
        ("daily", ["2020-11-02", "2020-11-07"], ["2020-11-02 01:00", "2020-11-08", "2020-10-31"]),
        ("weekly", ["2020-11-08", "2020-11-28"], ["2020-11-07", "2020-11-29"]),
        ("monthly", ["2020-11-29", "2021-10-31"], ["2020-11-28", "2021-11-01"]),
        ("long_term", ["2021-11-01"], ["2021-10-31"]),
    ],
)
def test_a_reservation_fits_its_services_length(service, fitting, unfit):
    for stop in fitting:
        assert read(reserve("R", f"PTP,{service},true", "2020-11-01", stop, 1))[0].mw == 1
    for stop in unfit:
        with pytest.raises(Refusal, match=r"reservations\.csv.*2"):
            read(reserve("R", f"PTP,{service},true", "2020-11-01", stop, 1))


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (reserve("R", *DAY, 1, customer="twon"), "No contract has the id 'twon'"),
        (reserve("R", *DAY, -1), "negative"),
        (reserve("R", "PTP,long_term,false", *YEAR[1:], 1), "always firm"),
        (reserve("R", *DAY, 1) * 2, "same reservation and point"),
        (reserve("R", *DAY, 1) + reserve("R", *YEAR, 1), "another service"),
        (reserve("R", *DAY, 1, parent="L"), "no reservation 'L'"),
        (reserve("L", *DAY, 1) + reserve("R", *DAY, 1, parent="L"), "from long-term"),
        (reserve("R", *DAY, 10**6), "not in kW"),
        (reserve("L", "IS,long_term,true", *YEAR[1:], 1) + REDIRECT, "is under IS"),
        (reserve("L", YEAR[0], "2020-01-02", "2021-01-02", 1) + REDIRECT, "outside the term"),
    ],
)
def test_a_contradictory_reservation_is_refused(rows, told):
    with pytest.raises(Refusal, match=told):
        read(rows)


def read_rows(table, changes, copies=1):
    (model,) = (model for model in TABLES if model.table == table)
    shared = {column: cell for column, cell in SHARED.items() if column in model.model_fields}
    cells = shared | GOOD_ROWS[table] | changes
    text = "\n".join([",".join(cells), *[",".join(cells.values())] * copies])
    rows = read_table({f"tables/{table}.csv": text.encode()}, table, model)
    return Tables({model: rows}, ["town"]).rows(model)


@pytest.mark.parametrize(
    ("table", "changes", "told"),
    [
        ("operating_events", {"generator": ""}, "happens to a generator"),
        ("reserve_energy", {"generator": ""}, "settled by a generator"),
        ("capacity_purchases", {"start": "2020-01-01 08:00"}, "bought by the day"),
        ("transmission_waivers", {"item": "G"}, "has no items"),
        ("transmission_waivers", {"waived_pct": "100.1"}, "from 0 to 100"),
        ("transmission_waivers", {"waived_pct": "0.00001"}, "at most 4 places"),
        ("oversupply_hours", {"start": "2020-01-01 08:30"}, "whole clock hours"),
        ("interruptions", {"timing": "after_close"}, "Give scheduled_mw"),
        ("transmission_discounts", {"charge": "scd"}, "several rates"),
        ("transmission_discounts", {"tier": "hourly"}, "one rate"),
        ("transmission_discounts", {"firm": "false"}, "Only reservations"),
        ("transmission_discounts", {"charge": "ptp", "tier": "hourly"}, "for one segment"),
        ("e_tags", {"start": "2020-01-01 08:01"}, "multiple of 5"),
    ],
)
def test_a_row_that_is_wrong_in_itself_is_refused(table, changes, told):
    assert len(read_rows(table, {})) == 1
    with pytest.raises(Refusal, match=rf"{table}\.csv, row 2.*{told}"):
        read_rows(table, changes)


@pytest.mark.parametrize(
    "table",
    [
        "reserve_energy", "capacity_purchases", "compliance_failures", "interruptions",
        "deferrals", "e_tags",
    ],
)  # fmt: skip
def test_a_row_that_would_count_twice_is_refused(table):
    with pytest.raises(Refusal, match=r"row 3.*row 2"):
        read_rows(table, {}, copies=2)


def peaks(text):
    settings = read_settings(f"format = 1\n[system]\nposted_peaks = [{text}]".encode())
    return settings.original.system.posted_peaks


def test_a_posted_peak_is_named_by_its_end():
    assert peaks("2020-01-14T08:00:00") == (instant("2020-01-14 07:00"),)
    assert peaks("2020-11-01T01:00:00-08:00") == (instant("2020-11-01 01:00-07:00"),)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("2020-11-01T01:00:00", "happens twice"),
        ("2020-01-14T08:30:00", "on the hour"),
        ("2020-01-14", "the hour's end"),
        ("2020-01-14T08:00:00, 2020-02-01T00:00:00", "two peak hours"),
    ],
)
def test_an_unclear_posted_peak_is_refused(text, told):
    with pytest.raises(Refusal, match=told):
        peaks(text)
