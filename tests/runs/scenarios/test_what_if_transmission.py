import json
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.desk import cents
from tests.network import add_network, town_usd, trader_usd
from tests.town import new_desk


@pytest.fixture(scope="module")
def billed(tmp_path_factory):
    desk = add_network(new_desk(tmp_path_factory.mktemp("network")))
    desk.bill("2020-01")
    return desk


@pytest.fixture
def what_if(billed, tierbill):
    def run(*arguments, status=0):
        before = billed.contents()
        done = tierbill("-w", billed.workspace.root, "what-if", *arguments, "--format", "json")
        assert done.status == status, done.err
        assert billed.contents() == before
        return json.loads(done.out, parse_float=Decimal)

    return run


def by_charge(rows, customer="town", side="what_if"):
    sums = Counter()
    for row in rows:
        if row["customer_id"] == customer and (usd := row[f"{side}_amount"]):
            sums[row["charge"]] += usd
    return dict(sums)


def test_a_posted_rate_reprices_network_service_and_reservations(what_if):
    rows = what_if("2020-01", "--set", "system.gsr_usd_per_kw_month=0.5")
    assert by_charge(rows, side="actual") == town_usd()
    assert by_charge(rows, "trader", "actual") == trader_usd()
    assert by_charge(rows) == town_usd(gsr="0.5")
    # $0.50 × 12 ÷ 260 and ÷ 364.
    assert by_charge(rows, "trader") == trader_usd(gsr=("0.023", "0.016"))
    assert sum(row["difference"] for row in rows) == 60_000 * Decimal("0.3") + 700 + 180


def test_scaled_load_takes_its_schedule_along_and_leaves_reservations(what_if):
    rows = what_if("2020-01", "--scale-load", "+5%")
    assert by_charge(rows) == town_usd(scale="1.05")
    assert by_charge(rows, "trader") == trader_usd()


def test_the_proposal_bills_the_customers_own_peak(what_if):
    proposal = "town", "2020-01", "--rates", "bp14-transmission"
    # It defines neither service, so it cannot price the contract as it stands.
    assert by_charge(what_if(*proposal, status=3)) == {}
    rows = what_if(*proposal, "--without", "control_area", "--without", "energy_imbalance")
    rates = {"nt": "1.298", "scd": "0.203", "gsr": "0.2"}
    assert by_charge(rows) == {name: cents(70_000 * Fraction(usd)) for name, usd in rates.items()}
    assert by_charge(rows, side="actual") == town_usd()


def test_the_marginal_view_prices_the_systems_peak_hour_and_the_imbalance(what_if):
    (row,) = what_if("town", "2020-01", "--marginal")
    peak_usd = Fraction("1.771") + Fraction("0.365") + Fraction("0.2")
    # The three control area rates, and Band 1 at the index. One heavy hour is in Band 2 already.
    kwh_usd, band2_usd = Fraction("0.00058") + Fraction("0.03"), Fraction("0.003")
    expected = {
        "peak_kw_usd": peak_usd + kwh_usd,
        "hlh_kwh_usd": kwh_usd + (peak_usd + band2_usd) / 416,
        "hlh_off_peak_kwh_usd": kwh_usd + band2_usd / 415,
        "llh_kwh_usd": kwh_usd,
    }
    assert "2020-01-14T08:00:00-08:00" in row.values()
    assert {name: row[name] for name in expected} == {
        name: cents(usd * 1000) / 1000 for name, usd in expected.items()
    }
