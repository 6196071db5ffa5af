import json
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from pipeline.periods import Month
from pipeline.runs.documents.writing import write_month
from pipeline.runs.scenarios.reconcile import reconcile
from tests.desk import cents
from tests.reports.readers import row_named, sheet_rows
from tests.town import (
    CONTRACT,
    PEAK,
    add_town,
    is_heavy,
    load_kw,
    new_desk,
    town_lines,
    town_total,
)

HOUR = timedelta(hours=1)
SHAPING = "Load Shaping HLH", "Load Shaping LLH"
METERED = *SHAPING, "Demand"
RIGHT = town_lines()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    desk = add_town(new_desk(tmp_path_factory.mktemp("town")), "2013-12..2014-02")
    desk.bill("2014-01")
    return desk


def typed(desk, lines, *, figures=True, more=""):
    """As an analyst copies a bill: whole dollars and kWh, and credits in parentheses."""

    def decimal(exact):
        numerator, denominator = exact.as_integer_ratio()
        return Decimal(numerator) / denominator

    def dollars(usd):
        whole = cents(Fraction(usd) / 100) * 100
        return f'"(${-whole:,.0f})"' if whole < 0 else f'"${whole:,.0f}"'

    rows = ["Town,,Billing Period: January 2014,", "Description,Quantity,Rate,Amount"]
    for name, (quantity, rate, amount) in lines.items():
        shown = f"{decimal(quantity):,.{5 if 0 < quantity < 1 else 0}f}"
        rows.append(f"{name},{f'{shown!r},{decimal(rate)}' if figures else ','},{dollars(amount)}")
    return desk.write("received.csv", "\n".join(rows).replace("'", '"') + f"\n{more}")


def causes(desk, path):
    (result,) = reconcile(desk.workspace, path)
    return {one.name: [cause.code for cause in one.causes] for one in result.differing}


def amount_of(name, usd):
    return RIGHT | {name: (*RIGHT[name][:2], usd)}


@pytest.mark.parametrize("figures", [True, False])
def test_a_right_bill_rounded_to_dollars_has_no_difference(town, tierbill, figures):
    path = typed(town, RIGHT, figures=figures, more=f"Total,,,{round(town_total())}")
    done = tierbill("-w", town.workspace.root, "reconcile", path, "--tolerance", "0")
    assert (done.status, "agrees with ours, apart from rounding" in done.out) == (0, True)


def each(code, *names):
    return {name: [code] for name in names}


PLANTED = {
    "an hour late": (town_lines(lambda t: load_kw(t - HOUR)), each("shifted_stamps", *METERED)),
    "an hour early": (town_lines(lambda t: load_kw(t + HOUR)), each("shifted_stamps", *METERED)),
    "New Year's Day heavy": (
        town_lines(heavy=lambda t: 6 <= t.hour < 22 and t.weekday() != 6),
        each("holiday_as_heavy", *METERED),
    ),
    "King's birthday light": (
        town_lines(heavy=lambda t: is_heavy(t) and t.day != 20),
        each("day_as_light", *METERED),
    ),
    "Saturdays light": (
        town_lines(heavy=lambda t: is_heavy(t) and t.weekday() != 5),
        each("day_as_light", *METERED),
    ),
    "the second highest hour": (town_lines(peak=78_500), each("other_peak_hour", "Demand")),
    "next year's TOCA": (
        town_lines(toca="0.76123"),
        each("other_toca", "Composite", "Non-Slice", *SHAPING),
    ),
    "December's demand rate": (town_lines(demand="11.47"), each("other_month_rate", "Demand")),
    "the heavy rate on light hours": (
        town_lines(llh="37.80"),
        each("other_period_rate", SHAPING[1]),
    ),
    "February's CDQ": (town_lines(cdq=5200), each("other_month_term", "Demand")),
    "no CDQ": (town_lines(cdq=0), each("term_left_out", "Demand")),
    "a credit charged": (amount_of("Non-Slice", 226_176), each("sign", "Non-Slice")),
    # 0.75 × 1,961,053 is 1,470,790 to the dollar.
    "swapped digits": (amount_of("Composite", 1_740_790), each("transposed", "Composite")),
    "a slipped point": (amount_of("Composite", 14_707_898), each("decimal_point", "Composite")),
    "a wrong product": (amount_of("Composite", 1_470_900), each("arithmetic", "Composite")),
    "a line twice": (
        RIGHT | {"Demand Charge": RIGHT["Demand"]},
        {"Demand + Demand Charge": ["duplicate"]},
    ),
    "a line too many": (RIGHT | {"Meter fee": (1, 250, 250)}, {"Meter fee": []}),
    "a line too few": ({k: v for k, v in RIGHT.items() if k != "Demand"}, {"Demand": []}),
}


FROM_AMOUNTS_ALONE = "next year's TOCA", "December's demand rate", "the second highest hour"


@pytest.mark.parametrize(
    ("error", "figures"),
    [(error, True) for error in PLANTED] + [(error, False) for error in FROM_AMOUNTS_ALONE],
)
def test_each_planted_error_is_found_and_named(town, error, figures):
    lines, expected = PLANTED[error]
    assert causes(town, typed(town, lines, figures=figures)) == expected


def test_two_errors_at_once_are_both_named(town):
    lines = town_lines(lambda start: load_kw(start - HOUR), toca="0.8", demand="11.47")
    assert causes(town, typed(town, lines)) == {
        **each("other_toca", "Composite", "Non-Slice"),
        **{name: ["other_toca", "shifted_stamps"] for name in SHAPING},
        "Demand": ["other_month_rate", "shifted_stamps"],
    }


def test_an_error_that_no_hypothesis_gives_is_not_given_a_cause(town):
    lines = town_lines(lambda start: load_kw(start) + 123 * (start.day == 7 and start.hour < 5))
    assert causes(town, typed(town, lines)) == {SHAPING[1]: []}


def test_a_difference_is_split_into_quantity_rate_and_rounding(town, tierbill):
    # Ours is 744,000 kWh at 35.58 mills, or $26,471.52. Theirs comes to $26,820.
    path = typed(town, RIGHT | {"Tier 2 Short-Term": (745_000, 36, Decimal(26_820))})
    done = tierbill("-w", town.workspace.root, "reconcile", path, "--format", "json", "--evidence")
    row = json.loads(done.out, parse_float=Decimal)[-1]
    # 1,000 kWh × 35.58 mills, and 0.42 mills × 745,000 kWh.
    expected = [Decimal("348.48"), Decimal("35.58"), Decimal("312.90")]
    assert [row[f"{n}_usd"] for n in ("difference", "quantity", "rate")] == expected
    assert (row["status"], row["rounding_usd"], row["other_usd"], done.status) == (
        "differs",
        0,
        0,
        4,
    )
    book = town.workspace.reports / "evidence" / "town-2014-01-power.xlsx"
    differences = sheet_rows(book, "Differences")
    assert row_named(differences, "Tier 2 Short-Term") == [26_820, Decimal("26471.52"), *expected]
    assert row_named(differences, "Total")[1] == town_total()
    assert len(sheet_rows(book, "Hourly")) == 1 + 744


@pytest.mark.parametrize(
    ("tolerance", "status"), [("249.99", 4), ("250", 0), ("$1,000", 0), ("x", 2)]
)
def test_the_tolerance_sets_the_exit_status(town, tierbill, tolerance, status):
    path = typed(town, PLANTED["a line too many"][0])
    done = tierbill("-w", town.workspace.root, "reconcile", path, "--tolerance", tolerance)
    assert done.status == status


def test_a_total_that_does_not_add_up_is_a_difference(town, tierbill):
    path = typed(town, RIGHT, more=f"Total due,,,{round(town_total()) + 100}")
    done = tierbill("-w", town.workspace.root, "reconcile", path)
    assert (done.status, "the bill's own lines add up to" in done.out) == (4, True)
    rows = json.loads(
        tierbill("-w", town.workspace.root, "reconcile", path, "--format", "json").out
    )
    assert [(row["line"], row["cause"]) for row in rows if row["cause"]] == [
        ("Total due", "addition")
    ]


@pytest.mark.parametrize("figures", [True, False])
def test_a_rate_of_another_book_is_named(desk, figures):
    add_town(desk).write(
        "rates/next.toml",
        """
        id = "next"
        extends = "bp14-power"
        starts = "2015-10"
        ends = "2017-09"
        pf.demand.usd_per_kw = { jan = 13, feb = 14 }
        """,
    )
    path = typed(desk, town_lines(demand=13), figures=figures)
    (found,) = reconcile(desk.workspace, path)[0].differing
    assert [(one.code, "next" in one.text) for one in found.causes] == [("other_book_rate", True)]
    # That book's February is not its rate for January.
    assert causes(desk, typed(desk, town_lines(demand=14), figures=figures)) == {"Demand": []}


@pytest.mark.parametrize("figures", [True, False])
def test_a_bill_from_before_a_correction_is_an_issued_revision(desk, figures):
    add_town(desk).bill("2014-01")
    night = datetime(2014, 1, 7, 2)
    desk.readings("TOWN", {str(night): load_kw(night) + 4321})
    desk.bill("2014-01")
    (found,) = reconcile(desk.workspace, typed(desk, RIGHT, figures=figures))[0].differing
    (cause,) = found.causes
    assert (found.name, cause.code) == (SHAPING[1], "issued_revision")
    assert "revision 1 " in cause.text


def test_readings_stamped_in_utc_are_named(town):
    lines = town_lines(lambda start: load_kw(start - 8 * HOUR))
    (result,) = reconcile(town.workspace, typed(town, lines))
    found = {one.name: [cause.text for cause in one.causes] for one in result.differing}
    text = "Its readings are stamped 8 hours later, as when UTC and Pacific time are confused."
    assert found == each(text, *METERED)


def test_our_own_invoice_reconciles(town):
    workbook = write_month(town.workspace, Month(2014, 1))[2]
    (result,) = reconcile(town.workspace, workbook, tolerance_usd=0)
    assert (result.agrees, len(result.comparisons)) == (True, 6)


def test_an_analyst_needs_no_bill_of_their_own_and_learns_an_alias(desk, tierbill):
    add_town(desk)
    lines = dict(RIGHT)
    lines["Flat Block"] = lines.pop("Tier 2 Short-Term")
    done = tierbill("reconcile", path := typed(desk, lines))
    advice = "name,charge,item,period\nFlat Block,tier2,short_term,\n"
    assert (done.status, advice in done.out) == (4, True)
    desk.table("line_aliases", advice)
    assert tierbill("reconcile", path).status == 0
    assert not desk.workspace.ledger.exists()
    # Without December's last hour, a shift cannot be repeated to the kWh.
    shifted = typed(desk, town_lines(lambda start: load_kw(start - HOUR)))
    assert causes(desk, shifted) == each("shifted_stamps", *METERED)


def test_no_verdict_rests_on_readings_that_would_hold_a_bill(desk, tierbill):
    add_town(desk, at={"2014-01-09 09:00": 900_000})
    done = tierbill("reconcile", typed(desk, RIGHT))
    assert (done.status, done.out, "held: our power bill" in done.err) == (3, "", True)


def test_mistakes_in_metering_and_the_discount_that_follows(desk):
    meters = '["TOWN", { series = "PUMP", factor = 1.02 }]'
    desk.contract(
        CONTRACT.replace('["TOWN"]', meters) + "[ldd]\neligible_pct = 5\nadjusted_trl_amw = 50"
    )
    contract = desk.workspace.root / "contracts/town.toml"
    contract.write_text(contract.read_text().replace("[ldd]", "rhwm_amw = 50\n[ldd]"))
    gap, quarter = datetime(2014, 1, 13, 10), timedelta(minutes=15)
    uneven = {str(PEAK): 81_000, str(PEAK + quarter): 79_000, (str(gap), str(gap + HOUR)): None}
    desk.series("TOWN", "2014-01", lambda t: load_kw(t.replace(minute=0)), minutes=15, at=uneven)
    desk.series("PUMP", "2014-01", 1000, minutes=15)
    desk.bill("2014-01")

    def found(pump_kw=1020, town_kw=load_kw, **changes):
        lines = town_lines(lambda start: town_kw(start) + pump_kw, **changes)
        tier1_usd = sum(amount for _, _, amount in list(lines.values())[:5])
        lines["LDD"] = tier1_usd, -5, -tier1_usd / 20
        return causes(desk, typed(desk, lines, figures=False))

    assert found(1000) == each("factors_left_out", *SHAPING, "LDD")
    assert found(0) == each("meter_left_out", *SHAPING, "LDD")
    zeroed = found(town_kw=lambda start: load_kw(start) * (start != gap))
    assert zeroed == each("estimates_as_zero", SHAPING[0], "Demand", "LDD")
    assert found(peak=82_020) == {"Demand": ["interval_peak"], "LDD": ["follows"]}


def test_a_file_of_several_months_gives_a_result_for_each(town):
    rows = (
        "month,charge,amount\nJan-14,Composite,1470790\n,Non-Slice,-226176\n2014-02,Composite,1\n"
    )
    path = town.write("year.csv", rows)
    results = reconcile(town.workspace, path)
    assert [(str(one.month), len(one.received)) for one in results] == [
        ("2014-01", 2),
        ("2014-02", 1),
    ]
    assert len(reconcile(town.workspace, path, month=Month(2014, 1))) == 1
