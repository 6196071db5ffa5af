"""Random series, saved in random layouts, read back equal."""

import csv
import gzip
import io
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ingest.samples import PACIFIC, label, read, workbook

# Each is followed by a clock change, a leap day or a new year.
FIRST_DAYS = [date(2013, 11, 2), date(2014, 3, 8), date(2016, 2, 28), date(2019, 12, 31)]
DAY_FORMATS = ["%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y"]
CLOCK_FORMATS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M%z"]


def midnight(day):
    return datetime.combine(day, time(), PACIFIC).astimezone(UTC)


def stamped_rows(draw, readings, minutes):
    sides = draw(st.sampled_from([["start"], ["end"], ["start", "end"]]))
    form = f"{draw(st.sampled_from(DAY_FORMATS))} {draw(st.sampled_from(CLOCK_FORMATS))}"
    zone = UTC if form.endswith("%z") and draw(st.booleans()) else PACIFIC
    rows = []
    for series, start, cell in readings:
        at = {"start": start, "end": start + timedelta(minutes=minutes)}
        rows.append([series, *(at[side].astimezone(zone).strftime(form) for side in sides), cell])
    return ["series", *(f"interval_{side}" for side in sides)], rows


def hour_number(start, numbering):
    local = start.astimezone(PACIFIC)
    if numbering == "counted":
        return (start - midnight(local.date())) // timedelta(hours=1) + 1
    return 25 if local.fold and numbering == "repeat is 25" else local.hour + 1


def numbered_rows(draw, readings):
    numbering = draw(st.sampled_from(["counted", "clock", "repeat is 25"]))
    form = draw(st.sampled_from(DAY_FORMATS))
    return ["series", "date", "hour_ending"], [
        [series, start.astimezone(PACIFIC).strftime(form), hour_number(start, numbering), cell]
        for series, start, cell in readings
    ]


def wide_rows(draw, readings):
    numbering = draw(st.sampled_from(["counted", "repeat is 25"]))
    hours = [*range(1, 26)] if numbering == "counted" else [1, 2, 25, *range(3, 25)]
    days = defaultdict(dict)
    for series, start, cell in readings:
        days[series, str(start.astimezone(PACIFIC).date())][hour_number(start, numbering)] = cell
    rows = [[*key, *(cells.get(hour, "") for hour in hours)] for key, cells in days.items()]
    return ["series", "date", *(f"HE{hour}" for hour in hours)], rows


def saved(draw, rows, decimal_comma):
    if not decimal_comma and draw(st.integers(0, 4)) == 0:
        return workbook({"Sheet1": rows})
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(";\t" if decimal_comma else ",;\t|")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    ).writerows(rows)
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return gzip.compress(data) if draw(st.booleans()) else data


@st.composite
def files(draw):
    """A file, its flags, and the readings that it was written from."""
    layout = draw(st.sampled_from(["stamped", "stamped", "numbered", "wide"]))
    minutes = draw(st.sampled_from([15, 30, 60])) if layout == "stamped" else 60
    day, step = draw(st.sampled_from(FIRST_DAYS)), timedelta(minutes=minutes)
    count = (midnight(day + timedelta(days=2)) - midnight(day)) // step
    unit = draw(st.sampled_from(["kW", "kWh", "MW", "MWh"]))
    kw_per_unit = (1000 if unit[0] == "M" else 1) * (60 // minutes if unit[-1] == "h" else 1)
    decimal_comma, grouping = draw(st.booleans()), draw(st.sampled_from(["", ","]))
    marks = str.maketrans(".,", ",.") if decimal_comma else {}
    random = draw(st.randoms(use_true_random=True))
    readings, expected = [], []
    for series in draw(st.sets(st.sampled_from(["A", "007", "Peña, 2"]), min_size=1).map(sorted)):
        for start in (midnight(day) + index * step for index in range(count)):
            value = Decimal(random.randint(-(10**6), 10**9)).scaleb(-4)
            # Without the first hours and the last, a spring day's numbering would be in doubt.
            if 3 < start.astimezone(PACIFIC).hour < 22 and random.random() < 0.1:
                readings.append((series, start, random.choice(["", "N/A"])))
                continue
            readings.append((series, start, f"{value:{grouping}f}".translate(marks)))
            expected.append((series, label(start.timestamp()), minutes, value * kw_per_unit))
    if draw(st.booleans()):
        readings.sort(key=lambda reading: reading[1])
    if layout == "wide":
        header, rows = wide_rows(draw, readings)
    else:
        if layout == "numbered":
            header, rows = numbered_rows(draw, readings)
        else:
            header, rows = stamped_rows(draw, readings, minutes)
        header.append(unit)
    if draw(st.booleans()):
        header = [name.replace("_", " ").upper() for name in header]
    title = draw(st.sampled_from([[], [["Meter report"], ["Printed", "2020-02-01"], []]]))
    rows = [*title, header, *(rows[::-1] if draw(st.booleans()) else rows)]
    return saved(draw, rows, decimal_comma), {"unit": unit} if layout == "wide" else {}, expected


@settings(max_examples=100)
@given(files())
def test_what_is_written_is_read(sample):
    file, flags, expected = sample
    assert read(file, **flags) == expected
