import json
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.desk import cents
from tests.town import CONTRACT, add_town, load_kw, new_desk, town_lines, town_total

MILL = '[[resources]]\nid = "Mill Creek"\ndedicated_kw = 500\n'


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Twin shares Town's meter, has a resource, and its CDQ comes by amendment."""
    desk = add_town(new_desk(tmp_path_factory.mktemp("town")))
    desk.series("TOWN", "2020-01", 60_000)
    amendment = '[[amendments]]\nstarts = "2014-01"\npf.cdq_kw = 90000\n'
    desk.contract(CONTRACT + MILL + amendment, id="twin")
    desk.bill("2014-01")
    return desk


@pytest.fixture
def what_if(town, tierbill):
    def run(*arguments, status=0):
        done = tierbill("-w", town.workspace.root, "what-if", *arguments, "--format", "json")
        assert done.status == status, done.err
        return json.loads(done.out, parse_float=Decimal) if done.out else done.err

    return run


def amounts(rows, side="what_if"):
    return [row[f"{side}_amount"] for row in rows]


def expected(**changes):
    return [amount for _, _, amount in town_lines(**changes).values()]


def test_changed_terms_stand_beside_the_actual_bill_and_nothing_is_stored(town, what_if):
    before = {path: path.stat().st_mtime_ns for path in town.workspace.root.rglob("*")}
    rows = what_if("town", "2014-01", "--set", "pf.toca_pct=0.8", "--set", "pf.cdq_kw.jan = 6000")
    assert amounts(rows, "actual") == expected()
    assert amounts(rows) == expected(toca="0.8", cdq=6000)
    assert sum(row["difference"] for row in rows) == town_total(toca="0.8", cdq=6000) - town_total()
    assert {path: path.stat().st_mtime_ns for path in town.workspace.root.rglob("*")} == before


def test_a_change_to_another_month_leaves_this_one(what_if):
    assert amounts(what_if("town", "2014-01", "--set", "pf.cdq_kw.2014-02=1")) == expected()


@pytest.mark.parametrize(("flag", "factor"), [("1.05", "1.05"), ("-10%", "0.9")])
def test_scaled_load(what_if, flag, factor):
    rows = what_if("town", "2014-01", "--scale-load", flag)
    assert amounts(rows) == expected(load=lambda start: load_kw(start) * Fraction(factor))


def test_a_change_wins_over_an_amendment_and_reaches_a_resource_by_its_id(town, what_if):
    terms = town.write(
        "terms.toml", '[pf]\ncdq_kw = 5000\n[resources."Mill Creek"]\ndedicated_kw = 200'
    )
    rows = what_if("twin", "2014-01", "--terms", terms)
    assert amounts(rows) == expected(load=lambda start: load_kw(start) - 200)
    rows = what_if(
        "twin", "2014-01", "--without", "resources.Mill Creek", "--set", "pf.cdq_kw=5000"
    )
    assert amounts(rows) == expected()


def test_a_line_that_the_scenario_drops(what_if):
    rows = what_if("town", "2014-01", "--without", "pf.tier2_amw")
    assert amounts(rows) == [*expected(load=lambda start: load_kw(start) + 1000)[:5], None]
    assert rows[-1]["difference"] == Decimal("-26471.52")


def test_a_rate_book_of_other_years_prices_this_month(town, what_if):
    book = town.write(
        "next.toml",
        """
        id = "next"
        extends = "bp14-power"
        starts = "2015-10"
        ends = "2017-09"
        pf.demand.usd_per_kw = { fy2016 = { jan = 13 }, fy2017 = 99 }
        """,
    )
    assert amounts(what_if("town", "2014-01", "--rates", book)) == expected(demand=13)


def test_a_month_that_no_book_covers_is_priced_on_the_books_nearest_year(what_if):
    rows = what_if("town", "2020-01", "--rates", "bp14-power", "--set", "pf.toca_pct=0.75")
    # January 2020 has 416 heavy hours too. Tier 2 is at FY 2015's 39.65 mills.
    hlh_kwh = 59_000 * 416 - Fraction("0.0075") * 3_637_055_271
    assert amounts(rows)[2::3] == [
        cents(hlh_kwh * Fraction("0.0378")),
        cents(744 * Fraction("39.65")),
    ]
    assert {(row["actual_amount"], row["difference"]) for row in rows} == {(None, None)}


def test_the_marginal_view_of_two_customers_on_one_meter(what_if):
    town, twin = ([row[name] for name in list(row)[3:]] for row in what_if("2014-01"))
    # At the peak: $11.17 × (1 - 1/416) + $0.0378. Off it, the average rises: $0.0378 - $11.17/416.
    peak, energy = "2014-01-14T08:00:00-08:00", [Decimal("0.0378"), Decimal("0.03067")]
    assert town == [peak, Decimal("11.18095"), energy[0], Decimal("0.01095"), energy[1]]
    # Its CDQ covers the whole peak.
    assert twin == [peak, energy[0], energy[0], energy[0], energy[1]]


def test_the_table_has_each_line_each_bill_and_their_total(town, tierbill):
    done = tierbill("-w", town.workspace.root, "what-if", "2014-01", "--set", "pf.toca_pct=0.8")
    rows = [" ".join(line.split()) for line in done.out.splitlines()]
    # Twice 0.75 and 0.8 × $1,961,053.
    assert "Composite Customer charge $2,941,579.50 $3,137,684.80 $196,105.30" in rows
    before, after = town_total(), town_total(toca="0.8")
    assert f"town 2014-01 power ${before:,} ${after:,} (${before - after:,})" in rows
    first, second = (row for row in rows if row.startswith("Total"))
    assert first == second


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--set", "pf.toca=1"], 1, "--set, key pf.toca: Unknown key. Did you mean 'toca_pct'?"),
        (["--set", "pf.toca_pct"], 1, "has no value"),
        (["--set", "pf.toca_pct=lots"], 1, "is not a number"),
        (["--set", "id=other"], 1, "cannot be changed"),
        (["--without", "pf.tier3"], 1, "No contract has the key 'pf.tier3'"),
        (["--rates", "bp14-powr"], 1, "Did you mean 'bp14-power'?"),
        (["--rates", "os14-oversupply"], 1, "proposed_rates"),
        (["--scale-load", "5%"], 2, "like 1.05, +5%"),
        (["--scale-load", "-1"], 2, "is not a factor"),
    ],
)
def test_a_faulty_scenario_is_refused(what_if, flags, status, message):
    assert message in what_if("town", "2014-01", *flags, status=status)


def test_a_scenario_that_cannot_be_billed_is_held_and_has_no_difference(what_if):
    rows = what_if("town", "2014-01", "--set", 'load=["NONE"]', status=3)
    assert {(row["what_if_amount"], row["difference"]) for row in rows} == {(None, None)}


def test_an_unissued_month_and_one_that_is_out_of_date_say_so(desk, tierbill):
    add_town(desk)
    assert "not issued" in tierbill("what-if", "2014-01", "--scale-load", "2").out
    desk.bill("2014-01")
    desk.contract(CONTRACT.replace("5000", "4000"))
    assert "is out of date" in tierbill("what-if", "2014-01", "--scale-load", "2").err
