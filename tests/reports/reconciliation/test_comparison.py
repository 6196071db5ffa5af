from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.reports.reconciliation.comparison import compare
from pipeline.reports.reconciliation.matching import Match, match
from pipeline.reports.reconciliation.printed import Printed
from pipeline.reports.reconciliation.received import ReceivedLine
from pipeline.tables.line_aliases import LineAlias
from tests.desk import cents


def our(description, charge, amount=0, item=None, period=None, **more):
    own = {"description": description, "charge": charge, "item": item, "period": period}
    units = {"quantity": 1, "unit": "kWh", "rate": 1, "rate_unit": "mills/kWh"}
    return own | units | {"amount": Decimal(amount), "business_line": "power"} | more


def their(name, amount, quantity=None, rate=None, row=1):
    figures = (
        text and Printed(Fraction(text), Fraction(1, 2 * 10 ** len(text.partition(".")[2])))
        for text in (quantity, rate)
    )
    return ReceivedLine(row, name, "", Fraction(amount), *figures, None, None)


ENERGY = our("Energy", "energy", "-3780.01", quantity=Decimal("-100000.3"), rate=Decimal("37.8"))
TOCA = our("Composite", "composite", "1460592.27", quantity=Decimal("0.7448"), rate=1_961_053)
TOCA |= {"unit": "%", "rate_unit": "$/%"}
OURS = [
    our("Load Shaping HLH", "load_shaping", 100, period="HLH"),
    our("Load Shaping LLH", "load_shaping", -40, period="LLH"),
    our("Demand", "demand", 500),
    our("NR Demand", "nr_demand", 70),
    our("Low Density Discount", "ldd", -30),
    our("Network Integration", "nt", 900, business_line="transmission"),
]


@pytest.mark.parametrize(
    ("ours", "figures", "parts"),
    [
        # The same line in other units, and with the credit's sign on the amount alone.
        (ENERGY, ("-3780.01", "-100.0003", "37.80"), {}),
        (ENERGY, ("-3780", "100000", "0.0378"), {"rounding": "0.01"}),
        (ENERGY, ("-3780", "100000", "3.78"), {"rounding": "0.01"}),
        (TOCA, ("1460592.27", "0.007448", "196105300"), {}),
        # A TOCA that is only printed short is right; one that is priced short is not.
        (TOCA, ("1460592", "0.74", "1961053"), {"rounding": "-0.27"}),
        (TOCA, ("1451179.22", "0.74", "1961053"), {"quantity": "-9413.05"}),
        # -100,000.3 kWh × 0.2 mills.
        (ENERGY, ("-3800.01", "-100000.3", "38.00"), {"rate": "-20"}),
        (ENERGY, ("-3800.01", "-100000.3", None), {"rate": "-20"}),
        (ENERGY, ("-3800.01", None, "37.80"), {"quantity": "-20"}),
        (ENERGY, ("-3800.01", "-100000.3", "37.80"), {"other": "-20"}),
        (ENERGY, ("-3800.01",), {"other": "-20"}),
        (ENERGY, ("-3780.02",), {"rounding": "-0.01"}),
        (ENERGY, ("-3780.03",), {"other": "-0.02"}),
        (ENERGY | {"quantity": 0, "rate": 0}, ("-3780", "0", "0"), {"rounding": "0.01"}),
        (ENERGY, ("-3781",), {"other": "-0.99"}),
    ],
)
def test_the_parts_of_a_difference(ours, figures, parts):
    found = compare(Match([their("x", *figures)], [ours]))
    assert found.parts_usd == {part: Fraction(usd) for part, usd in parts.items()}


def test_a_wrong_quantity_and_a_wrong_rate_that_cancel_still_differ():
    found = compare(Match([their("x", "-3780.01", "-200000.6", "18.90")], [ENERGY]))
    assert (found.difference_usd, found.differs()) == (0, True)


_FIGURES = st.decimals(-(10**7), 10**7, places=3)
_RATES = st.decimals(1, 200, places=2)


@given(_FIGURES, _RATES, st.none() | _FIGURES, st.none() | _RATES, _FIGURES)
def test_the_parts_add_up_to_the_difference(quantity, rate, their_quantity, their_rate, usd):
    ours = our("x", "x", cents(quantity * rate / 1000), quantity=quantity, rate=rate)
    texts = (None if one is None else str(one) for one in (their_quantity, their_rate))
    found = compare(Match([their("x", cents(usd), *texts)], [ours]))
    assert sum(found.parts_usd.values()) == cents(usd) - ours["amount"]


@given(_FIGURES, _RATES, st.booleans(), st.booleans())
def test_rounding_alone_is_never_a_difference(kw, rate, prices_whole_kw, shows_figures):
    ours = our("x", "x", cents(kw * rate), quantity=kw, rate=rate, unit="kW", rate_unit="$/kW")
    whole_kw = cents(kw / 100) * 100
    usd = cents((whole_kw if prices_whole_kw else kw) * rate / 100) * 100
    figures = [str(int(whole_kw)), str(rate)] * shows_figures
    assert not compare(Match([their("x", usd, *figures)], [ours])).differs()


def matched(*lines, aliases=()):
    return match([their(*line, row=row) for row, line in enumerate(lines)], OURS, aliases)


@pytest.mark.parametrize(
    ("name", "descriptions"),
    [
        ("PF-14 Tier 1 Demand Charge", ["Demand"]),
        ("demand (NR)", ["NR Demand"]),
        ("Heavy Load Hour Load Shaping", ["Load Shaping HLH"]),
        ("Load shaping, off-peak", ["Load Shaping LLH"]),
        ("Load Shaping", ["Load Shaping HLH", "Load Shaping LLH"]),
        ("LDD", ["Low Density Discount"]),
        ("NT-20", ["Network Integration"]),
        ("Demand ratchet", []),
    ],
)
def test_names_are_matched_by_their_words_and_never_by_a_near_miss(name, descriptions):
    assert [row["description"] for row in matched((name, 1)).matches[0].ours] == descriptions


def test_a_power_bill_is_not_asked_for_transmission_lines():
    missing = [one.ours[0]["charge"] for one in matched(("Demand", 500)).matches[1:]]
    assert missing == ["load_shaping", "load_shaping", "nr_demand", "ldd"]


def test_aliases_name_a_line_ignore_one_or_are_reported():
    aliases = [
        LineAlias(name="Capacity", charge="demand"),
        LineAlias(name="Deposit", charge="ignore"),
        LineAlias(name="Shape", charge="load_shapping"),
    ]
    found = matched(("CAPACITY", 1), ("Deposit", 9), ("Shape", 3), aliases=aliases)
    assert [len(one.ours) for one in found.matches if one.received] == [1, 0]
    assert "Did you mean 'load_shaping'?" in found.notes[1]


def test_subtotals_are_checked_and_not_compared():
    lines = [("Demand", 500), ("LDD", -30), ("Tier 1", 470), ("NR Demand", 70), ("Subtotal", 70)]
    carried = ("Previous balance", 1000), ("Amount due", 1540)
    found = matched(*lines, ("Total", 540), *carried)
    assert (sum(bool(one.received) for one in found.matches), found.misadded) == (3, [])
    (wrong,) = matched(*lines, ("Total", 550), *carried).misadded
    assert (wrong.line.amount, wrong.sum_usd) == (550, 540)
