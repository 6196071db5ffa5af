"""One customer's year: 11 aMW against a TOCA Load of 10, so $24,177.60 at 2.76 mills."""

from decimal import Decimal

from tests.desk import LOAD_FOLLOWING

CONTRACT = (
    LOAD_FOLLOWING.replace("0.125", "0.14053")
    + "rhwm_amw = 12\nnet_requirement_amw = 10\nabove_rhwm_amw = 0\n"
)
LDD = "[ldd]\neligible_pct = { fy2014 = 4, fy2015 = 5 }\nadjusted_trl_amw = 11\n"
PARTS = "select month(month), amount from bill_lines where charge like '%true_up' order by month"


def test_a_year_its_true_up_and_a_late_correction(desk, tierbill):
    desk.settings("[validation]\nstuck_hours = 999")
    desk.contract(CONTRACT + LDD)
    desk.series("A", "2013-10..2015-01", 11_000)
    desk.bill("2013-10..2014-08")
    held = tierbill("true-up", "2014", "--determined", "2014-11")
    assert (held.status, "2014-09" in held.err) == (3, True)
    assert "is held" in tierbill("explain", "town", "fy2014").err

    desk.bill("2014-09..2014-12")
    issued = tierbill("true-up", "FY2014", "--determined", "2014-11")
    assert (issued.status, "tierbill rebill" in issued.err) == (0, True)
    assert desk.sql("from findings") == []
    before = desk.contents()
    assert "1 unchanged" in tierbill("true-up", "2014", "--determined", "2014-11").out
    assert desk.contents() == before
    explained = " ".join(tierbill("explain", "town", "fy2014").out.split())
    for words in "annual_deviation_kwh 8,760,000", "Power GRSP II.L", "2015-02 $8,059.20":
        assert words in explained

    # January gets its part by itself, and December by a revision, with this year's discount.
    desk.bill("2015-01")
    desk.rebill()
    assert desk.sql(PARTS) == [(12, Decimal("8059.20")), (1, Decimal("8059.20"))]
    changes = dict(desk.sql("select charge, amount from adjustments where cause = 'another bill'"))
    assert changes.keys() == {"load_shaping_true_up", "ldd"}
    assert abs(changes["ldd"] + Decimal("402.96")) <= Decimal("0.01")

    # 10,000 kWh more in October is $27.60 more, in three parts.
    desk.readings("A", {"2013-10-10 02:00": 21_000})
    report = desk.rebill()
    revised = [str(one.bill.month) for one in report.outcomes if one.status == "revised"]
    assert (revised, report.skipped_months) == (["2013-10", "2014-12", "2015-01"], 12)
    assert desk.sql("select revision, amount, amount_due from true_up_history order by 1") == [
        (1, Decimal("24177.60"), Decimal("24177.60")),
        (2, Decimal("24205.20"), Decimal("27.60")),
    ]
    assert desk.sql(PARTS) == [(12, Decimal("8068.40")), (1, Decimal("8068.40"))]
    assert desk.sql(
        "select count(distinct run) from bill_history where run >= " + str(report.run)
    ) == [(1,)]
    assert desk.rebill().run is None

    # With December closed, an election that would move the installments is only reported.
    tierbill("close", "2014-12")
    desk.contract(CONTRACT + LDD + "[true_up]\none_month = true")
    closed = tierbill("true-up", "2014", "--determined", "2014-11")
    assert (closed.status, "which is closed" in closed.err) == (0, True)
    assert desk.sql("select count(*), sum(amount) from true_up_installments") == [
        (3, Decimal("24205.20"))
    ]

    for month, counts in ("2014-09", "1 of bills, 2 of true-ups"), ("2014-12", "3 of bills"):
        assert counts in tierbill("verify", "--month", month).out


def test_a_true_up_that_no_longer_applies_is_reversed_and_a_joes_is_split(desk, tierbill):
    def joe(listed):
        members = (
            f"""
            [[members]]
            id = "{name}"
            name = "{name}"
            load = [{{ series = "A", factor = {factor} }}]
            [members.pf]
            toca_pct = 0.14053
            rhwm_amw = 40
            net_requirement_amw = 10
            above_rhwm_amw = 0
            {more}
            """
            for name, factor, more in (("a", 1, listed), ("b", 2, ""))
        )
        desk.contract('[pf]\nproduct = "load_following"\ncdq_kw = 0\n' + "".join(members))

    joe("irrigation_kwh = 1000")
    desk.table(
        "irrigation",
        "customer_id,member,month,kwh\n" + "".join(f"town,a,2014-0{m},0\n" for m in range(5, 10)),
    )
    desk.series("A", "2013-10..2014-10", 11_000)
    desk.bill("2013-10..2014-09")
    assert tierbill("true-up", "2014", "--determined", "2014-09").status == 1
    tierbill("true-up", "2014", "--determined", "2014-10")
    desk.series("A", "2014-11", 11_000)
    # The members are 1 and 12 aMW over, and 5,000 kWh were discounted at 10 mills.
    assert {
        name: usd for name, usd in desk.draft("2014-11").amounts.items() if "true_up" in name
    } == {
        "load_shaping_true_up a/fy2014": Decimal("8059.20"),
        "load_shaping_true_up b/fy2014": 12 * Decimal("8059.20"),
        "irrigation_true_up fy2014": 50,
    }
    joe("")
    tierbill("true-up", "2014", "--determined", "2014-10")
    assert desk.sql("select revision, amount from true_ups where kind = 'irrigation'") == [(2, 0)]
    assert desk.sql("from true_up_installments where kind = 'irrigation'") == []
