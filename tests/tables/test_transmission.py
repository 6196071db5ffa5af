import pytest

from pipeline.errors import Refusal
from pipeline.ingest.tables import read_table
from pipeline.settings import read_settings
from pipeline.tables import Tables
from pipeline.tables.transmission.reservations import ReservedPoint
from tests.charges.transmission.bills import RESERVATIONS, reserve
from tests.desk import instant

DAY = "PTP,daily,true", "2020-01-01", "2020-01-02"
YEAR = "PTP,long_term,true", "2020-01-01", "2021-01-01"


def read(text):
    files = {"tables/reservations.csv": (RESERVATIONS + text).encode()}
    rows = read_table(files, "reservations", ReservedPoint)
    return Tables({ReservedPoint: rows}, ["town"]).rows(ReservedPoint)


@pytest.mark.parametrize(
    ("service", "fitting", "unfit"),
    [
        ("hourly", ["2020-11-01 03:00", "2020-11-02"], ["2020-11-01 03:30", "2020-11-02 01:00"]),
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
    ],
)
def test_a_contradictory_reservation_is_refused(rows, told):
    with pytest.raises(Refusal, match=told):
        read(rows)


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
