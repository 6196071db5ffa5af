from datetime import date, timedelta

import pytest

from pipeline.charges.power.demand import Demand
from pipeline.charges.power.demand_claims import (
    Denied,
    after_load_shift,
    after_recovery,
    check_outage,
)
from pipeline.measures.loads import Hour, PeriodUsage
from tests.charges.power.kit import BLOCK, FOLLOWING, JANUARY, F, bills, book

HEADER = "customer_id,kind,start,stop,notified\n"


def flat(kw):
    return PeriodUsage(1, F(kw), Hour(JANUARY.start, F(kw)), Hour(JANUARY.start, F(kw)))


def test_the_thresholds():
    shift, peak = book().demand_adjustments.load_shift, book().demand_adjustments.recovery_peak
    cdq = {"CDQ": F(100)}
    assert after_load_shift(Demand(F(1100), F(549), cdq), [flat(9)], shift, JANUARY).billed_kw == 0
    with pytest.raises(Denied, match="55%, not below 55%"):
        after_load_shift(Demand(F(1100), F(550), cdq), [flat(9)], shift, JANUARY)
    check_outage(timedelta(hours=2), F(25), peak, JANUARY)
    with pytest.raises(Denied, match="less than 2 hours"):
        check_outage(timedelta(minutes=119), F(25), peak, JANUARY)
    with pytest.raises(Denied, match="less than 25%"):
        check_outage(timedelta(hours=2), F("24.99"), peak, JANUARY)
    assert after_recovery(Demand(F(1000), F(900)), [flat(950)], peak, JANUARY).billed_kw == 50
    with pytest.raises(Denied, match="less than 10%"):
        after_recovery(Demand(F(1000), F(901)), [flat(950)], peak, JANUARY)


def test_claims_on_the_bill(desk):
    # The last two days have 32 heavy hours.
    late = {("2014-01-30", "2014-02-01"): 10_000, "2014-01-30 09:00": 10_320}
    desk.series("S", "2014-01", 1000, at=late)
    outage = {("2014-01-10 08:00", "2014-01-10 10:00"): 7500, "2014-01-10 11:00": 14_000}
    desk.series("A", "2014-01", 10_000, at=outage | {"2014-01-20 08:00": 11_000})
    rows = """shift,load_shift,2014-01-30 00:00,,2014-02-10
        storm,recovery_peak,2014-01-10 08:00,2014-01-10 10:00,2014-02-10
        calm,recovery_peak,2014-01-10 05:00,2014-01-10 10:00,2014-02-10
        block,load_shift,2014-01-30 00:00,,2014-02-10"""
    desk.table("demand_claims", HEADER + rows)
    shift = FOLLOWING.replace('"A"', '"S"')
    got = bills(desk, "2014-01", shift=shift, storm=FOLLOWING, calm=FOLLOWING, block=BLOCK)
    demands = [got[key].line("demand")["quantity"] for key in ("shift", "storm", "calm")]
    assert demands == [10_320 - 10_010, 1000, 4000]
    assert any("took 10% of the load" in warning for warning in got["calm"].warnings)
    assert any("no demand from hourly load" in warning for warning in got["block"].warnings)


def test_a_claim_must_come_within_90_days_of_the_bill(desk):
    desk.series("A", "2014-01", 1000, at={("2014-01-30", "2014-02-01"): 10_000})
    desk.contract(FOLLOWING)
    desk.bill("2014-01", issue_date=date(2014, 2, 1))
    for notified, allowed in ("2014-05-02", True), ("2014-05-03", False):
        desk.table("demand_claims", f"{HEADER}town,load_shift,2014-01-30 00:00,,{notified}")
        bill = desk.draft("2014-01")
        assert (bill.amount("demand") == 0) is allowed
        assert any("more than 90 days" in warning for warning in bill.warnings) is not allowed


def test_the_provisional_chwm_credit(desk):
    desk.contract(
        BLOCK
        + """[pf.provisional_chwm]
        first_month = "2013-08"
        last_month = "2013-10"
        cdq_kw = 100
        adjusted_cdq_kw = 110
        demand_usd_per_kw = 8
        credit_starts = "2014-01"
        credit_months = 3"""
    )
    drafts = sorted(desk.drafts("2014-01..2014-04").items())
    # 10 kW at $8, $8 and the book's $9.33 is $253.30.
    paid = [str(bill.amounts.get("provisional_chwm_credit")) for _, bill in drafts]
    assert paid == ["-84.43", "-84.43", "-84.44", "None"]


def test_claims_under_the_untiered_rates(desk):
    late = {("2014-01-30", "2014-02-01"): 10_000, "2014-01-30 09:00": 10_320}
    desk.series("S", "2014-01", 1000, at=late)
    outage = {("2014-01-10 08:00", "2014-01-10 10:00"): 7500, "2014-01-10 11:00": 15_000}
    desk.series("A", "2014-01", 10_000, at=outage | {"2014-01-20 08:00": 10_416})
    contracts = {
        "pf_melded": 'load = ["{}"]\n[pf_melded]',
        "nr": '[nr]\nload = ["{}"]',
        "ip": '[ip]\nschedule = "{}"\nentitlement_kw = 1\ndemand_adjuster_kw = 100',
    }
    claims = {
        "S": "load_shift,2014-01-30 00:00,",
        "A": "recovery_peak,2014-01-10 08:00,2014-01-10 10:00",
    }
    rows = [f"{key}{s},{claims[s]},2014-02-10,{key}" for key in contracts for s in claims]
    desk.table("demand_claims", "\n".join([HEADER.strip() + ",schedule", *rows]))
    texts = {key + s: text.format(s) for key, text in contracts.items() for s in claims}
    got = bills(desk, "2014-01", **texts)
    # The last 32 heavy hours average 10,010 kW, and all of A's 10,001.
    for key, adjuster_kw in ("pf_melded", 0), ("nr", 0), ("ip", 100):
        demands = [got[key + s].line(f"{key.removeprefix('pf_')}_demand") for s in claims]
        assert [line["quantity"] + adjuster_kw for line in demands] == [310, 415]


def test_an_outage_in_one_month_with_its_recovery_in_the_next(desk):
    outage = {("2014-01-31 22:00", "2014-02-01 06:00"): 7500, "2014-02-01 07:00": 13_000}
    desk.series("A", "2014-01..2014-02", 10_000, at=outage | {"2014-02-20 08:00": 10_840})
    row = "town,recovery_peak,2014-01-31 22:00,2014-02-01 06:00,2014-03-10"
    desk.table("demand_claims", HEADER + row)
    # February's 384 heavy hours average 10,010 kW.
    assert bills(desk, "2014-02", town=FOLLOWING)["town"].amount("demand") == 830 * F("10.9")
