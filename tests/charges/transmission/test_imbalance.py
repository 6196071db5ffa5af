"""Deviations are in MW from a flat schedule. The index is $40 unless a test says otherwise."""

from datetime import timedelta

from tests.charges.transmission.bills import JAN, bills, charged, plant, system, usd
from tests.desk import instant

GAS = "derbs = false\n"


def prices(desk, text="", **options):
    system(desk, text)
    desk.series("MIDC", JAN, 40, unit="usd_per_mwh", **options)


def load(desk, name, schedule_mw, deviations, months=JAN):
    desk.contract(f'load = ["{name}"]\n[energy_imbalance]\nschedule = "S{schedule_mw}"', name)
    at = {when: 1000 * (schedule_mw + usd(str(mw))) for when, mw in deviations.items()}
    desk.series(name, months, 1000 * schedule_mw, at=at)


def hours(start, count):
    return start, (instant(start) + timedelta(hours=count)).isoformat()


def by_band(bill, column="quantity"):
    assert not bill.problems
    found = {}
    for row in bill.lines:
        if row["charge"][:3] in ("ei_", "gi_") and row[column]:
            found[row["charge"][3:]] = found.get(row["charge"][3:], 0) + row[column]
    return found


def test_bands_split_at_the_larger_of_each_limit(desk):
    prices(desk)
    cases = {
        (100, "1.999"): ("1.999",), (100, "2"): ("2",), (100, "2.001"): ("2", "0.001"),
        (100, "10"): ("2", "8"), (100, "-10.001"): ("-2", "-8", "-0.001"),
        (400, "6"): ("6",), (400, "6.001"): ("6", "0.001"),
        (400, "30"): ("6", "24"), (400, "30.001"): ("6", "24", "0.001"),
    }  # fmt: skip
    for schedule_mw in 100, 400:
        desk.series(f"S{schedule_mw}", JAN, 1000 * schedule_mw)
    for number, (schedule_mw, mw) in enumerate(cases):
        load(desk, f"c{number}", schedule_mw, {"2020-01-10 08:00": mw})
    found = bills(desk)
    for number, portions in enumerate(cases.values()):
        assert list(by_band(found[f"c{number}"]).values()) == list(map(usd, portions))


def test_prices_with_negative_hours_and_spill_days(desk):
    # The heavy hours of the 10th and of the 11th, a spill day, range from −20 to 100.
    day = {"08:00": -8, "09:00": -20, "10:00": 100, "02:00": 500}
    at = {f"2020-01-{d} {hour}": price for d in (10, 11) for hour, price in day.items()}
    prices(desk, "spill_days = [2020-01-11]", at=at)
    desk.series("S100", JAN, 100_000)
    # 14 MW are 2, 8 and 4 in the bands.
    cases = {
        "over": ("10 12:00", 14, 2, {"band2": 8 * 44, "band3": 4 * 125}),
        "under": ("10 12:00", -14, -2, {"band2": -8 * 36, "band3": 4 * 15}),
        "over-negative": ("10 08:00", 14, 2, {"band3": 4 * 125}),
        "under-negative": ("10 08:00", -14, -2, {"band2": 8 * usd("7.2"), "band3": 4 * 15}),
        "under-plain": ("13 12:00", -14, -2, {"band2": -8 * 36, "band3": -4 * 30}),
        "spill-over": ("11 12:00", 14, 2, {"band2": 8 * 44, "band3": 4 * 125}),
        "spill-under": ("11 12:00", -14, 0, {"band3": 4 * 15}),
        "spill-negative": ("11 08:00", -14, 0, {"band2": 8 * 8, "band3": 4 * 8}),
    }
    for name, (when, mw, *_) in cases.items():
        load(desk, name, 100, {f"2020-01-{when}": mw})
    found = bills(desk)
    average = usd(410 * 40 + 2 * 72) / 416
    for name, (*_, account_mwh, amounts) in cases.items():
        band1 = {"band1": round(account_mwh * average, 2)} if account_mwh else {}
        assert by_band(found[name], "amount") == band1 | amounts, name


def test_a_positive_account_gets_no_credit_from_a_negative_average(desk):
    system(desk)
    desk.series("MIDC", JAN, -10, unit="usd_per_mwh")
    desk.series("S100", JAN, 100_000)
    load(desk, "town", 100, {"2020-01-10 12:00": 14, "2020-01-10 02:00": -1})
    assert charged(bills(desk)["town"]) == {"ei_band1 LLH": 10}


def test_each_persistence_test_at_its_size_and_length(desk):
    prices(desk)
    cases = {
        (schedule_mw, mw + usd(over), count): over != "0" and count == least
        for least, limits in ((3, (20, 60)), (6, (10, 30)), (12, (5, 6)), (24, (2,)))
        for schedule_mw, mw in zip((100, 400), limits, strict=False)
        for over, count in (("0.001", least), ("0", least), ("0.001", least - 1))
    }
    for schedule_mw in 100, 400:
        desk.series(f"S{schedule_mw}", JAN, 1000 * schedule_mw)
    for number, (schedule_mw, mw, count) in enumerate(cases):
        load(desk, f"c{number}", schedule_mw, {hours("2020-01-09 22:00", count): mw})
    found = bills(desk)
    for number, ((_, mw, count), persists) in enumerate(cases.items()):
        settled = by_band(found[f"c{number}"])
        assert (settled == {"persistent": mw * count}) if persists else "persistent" not in settled


def test_persistent_prices_and_runs_across_month_ends(desk):
    at = {"2020-01-13 02:00": 80, "2020-01-14 02:00": 84, "2020-01-15 09:00": -6}
    prices(desk, at=at)
    desk.series("S100", "2019-12..2020-02", 100_000)
    cases = {
        "at-floor": ({hours("2020-01-13 08:00", 3): 30}, 90 * 100),
        "above-floor": ({hours("2020-01-14 08:00", 3): 30}, 90 * 105),
        "negative": ({hours("2020-01-15 08:00", 3): -30}, 30 * 6),
        "turning": ({hours("2020-01-13 08:00", 2): 30, "2020-01-13 10:00": -30}, None),
        "from-december": ({hours("2019-12-31 01:00", 24): 3}, 3 * 100),
        "into-february": ({hours("2020-01-31 23:00", 3): 30}, 30 * 100),
    }
    for name, (deviations, _) in cases.items():
        load(desk, name, 100, deviations, "2019-12..2020-02")
    load(desk, "no-readings", 100, {hours("2020-01-31 22:00", 2): 30})
    found = bills(desk)
    assert "persistent" not in by_band(found["no-readings"])
    for name, (_, amount) in cases.items():
        assert by_band(found[name], "amount").get("persistent") == amount, name


def test_generators_exemptions_events_and_waivers(desk):
    prices(desk)
    desk.series("S", JAN, 100_000)
    # 30 MW short for three hours (2, 8 and 20 in the bands), and later 30 MW long for one.
    at = {hours("2020-01-10 08:00", 3): 70_000, "2020-01-13 08:00": 130_000}
    desk.series("M", JAN, 100_000, at=at)
    long = {"band1": -80, "band2": -8 * 36, "band3": -20 * 30}
    in_bands = {"band1": 160, "band2": 24 * 44 - 8 * 36, "band3": 60 * 50 - 20 * 30}
    two_bands = {"band1": 160, "band2": 84 * 44 - 28 * 36}
    ended = {"band1": -80, "band2": -8 * 36, "band3": -600, "persistent": 9000}
    cases = {
        "gas": ("dispatchable", GAS, long | {"persistent": 9000}),
        "hydro": ("other", "", in_bands),
        "wind": ("wind", "", two_bands),
        "quarters": ("solar", 'scheduling = "30/15"', {"band1": 160, "band2": 56 * 40}),
        "testing": ("dispatchable", GAS + "testing_starts = 2019-10-16", two_bands),
        "day-91": ("dispatchable", GAS + "testing_starts = 2019-10-12", ended),
        "commercial": (
            "dispatchable",
            GAS + "testing_starts = 2020-01-01\ncommercial_operation = 2020-01-10",
            ended,
        ),
        "curtailed": ("dispatchable", GAS, {"persistent": 9000}),
        "pattern": ("dispatchable", GAS, {"persistent": 9000}),
        "waived": ("dispatchable", GAS, in_bands),
        "halved": (
            "dispatchable",
            GAS,
            {"band1": 40, "band2": 12 * 44 - 8 * 36, "band3": 30 * 50 - 600, "persistent": 4500},
        ),
    }
    for name, (kind, more, _) in cases.items():
        desk.contract(plant("P", kind, more), name)
    desk.table(
        "operating_events",
        """
        customer_id,generator,event,start,stop
        curtailed,P,curtailment,2020-01-13 08:40,2020-01-13 08:50
        pattern,P,persistent_pattern,2020-01-13,2020-01-14
        """,
    )
    desk.table(
        "transmission_waivers",
        """
        customer_id,charge,start,stop,waived_pct,reason
        waived,gi_persistent,2020-01-10,2020-01-11,,Boiler trip
        halved,gi_persistent,2020-01-10,2020-01-11,50,Boiler trip
        """,
    )
    found = bills(desk)
    for name, (*_, amounts) in cases.items():
        assert by_band(found[name], "amount") == amounts, name
    assert "Boiler trip" in found["waived"].line("gi_persistent", "P", "HLH")["note"]


def test_the_views_show_which_hours_cost_what(desk):
    prices(desk)
    desk.series("S", JAN, 100_000)
    desk.series("M", JAN, 100_000, minutes=5, at={hours("2020-01-10 08:00", 1): 86_000})
    desk.contract(plant("Gas", "dispatchable"))
    desk.contract(plant("Gas", "other", schedule="ABSENT"), "no-schedule")
    desk.contract(plant("Gas", "other", meter="TENS", schedule="QUARTERS"), "misaligned")
    desk.series("TENS", JAN, 1, minutes=10)
    desk.series("QUARTERS", JAN, 1, minutes=15)
    desk.bill(JAN)
    assert desk.sql("select customer_id from bills") == [("town",)]
    held = dict(desk.sql("select customer_id, message from findings where severity = 'error'"))
    assert "ABSENT has no readings" in held["no-schedule"]
    assert "do not fit within the scheduling periods" in held["misaligned"]
    hour = instant("2020-01-10 08:00")
    assert desk.sql(
        "select interval_start, period, actual_kw, deviation_kw, band1_usd, band2_usd, band3_usd, "
        "amount_usd from imbalance_intervals where amount_usd <> 0"
    ) == [(hour, "HLH", 86_000, 14_000, 80, 352, 200, 632)]
    excess = desk.sql("select charge, item, interval_start, excess_kw from excess_intervals")
    assert excess == [("derbs", "Gas/inc", hour, 11_000)]
