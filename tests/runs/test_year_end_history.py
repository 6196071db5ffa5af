"""Whatever is corrected after a true-up, it and its installments end as if all had been known."""

from fractions import Fraction

import pytest

from pipeline.lake import Lake
from pipeline.periods import Month
from pipeline.runs.ingest import withdraw
from pipeline.runs.verify import Scope, verify
from pipeline.runs.year_end import true_up
from tests.desk import LOAD_FOLLOWING, cents
from tests.town import new_desk

DETERMINED = Month(2014, 10)
BASE_KW = 10_000
# Against a TOCA Load of 10 aMW, a few hours decide between a charge and a credit.
FIRST_READINGS = {"2013-10-01 00:00": 11_001}
LDD = "[ldd]\neligible_pct = { fy2014 = 4, fy2015 = 5 }\nadjusted_trl_amw = 11\n"
INSTALLMENTS = "select month, amount from true_up_installments where amount <> 0 order by month"
BILLED = """
    select month, amount from bill_lines
    where charge = 'load_shaping_true_up' and amount <> 0 order by month
"""
LINES = "select month, charge, item, period, quantity, rate, amount from bill_lines order by all"

pytestmark = pytest.mark.slow


def contract(net_amw="10", one_month=False, ldd=""):
    terms = f"rhwm_amw = 12\nnet_requirement_amw = {net_amw}\nabove_rhwm_amw = 0\n"
    return f"{LOAD_FOLLOWING}{terms}{ldd}[true_up]\none_month = {str(one_month).lower()}\n"


def year_billed(folder, readings, terms):
    """Through the true-up and the month in which it is determined."""
    desk = new_desk(folder)
    desk.settings("[validation]\nstuck_hours = 9999")
    desk.contract(contract(**terms))
    desk.series("A", "2013-10..2015-01", BASE_KW, at=readings)
    desk.bill("2013-10..2014-10")
    assert not true_up(desk.workspace, 2014, DETERMINED).held
    return desk


def installments_usd(readings, net_amw="10", one_month=False, **_):
    """Power GRSP II.L at -2.76 mills: more load is a charge, in three months; less is a credit."""
    kwh = 8760 * BASE_KW + sum(kw - BASE_KW for kw in readings.values())
    toca_kwh = Fraction(net_amw) * 8_760_000
    usd = cents(min(kwh - toca_kwh, 12 * 8_760_000 - toca_kwh) * Fraction("0.00276"))
    third = cents(Fraction(usd) / 3)
    parts = [usd] if usd < 0 or one_month else [third, third, usd - 2 * third]
    return [((DETERMINED + n).first_day, part) for n, part in enumerate(parts, 1) if part]


class History:
    """A workspace, and beside it what its inputs now are."""

    def __init__(self, folder):
        self.desk = year_billed(folder, FIRST_READINGS, {})
        self.terms, self.corrections, self.billed_through = {}, {}, DETERMINED

    @property
    def readings(self):
        batches = FIRST_READINGS, *self.corrections.values()
        return {hour: kw for batch in batches for hour, kw in batch.items()}

    def correct(self, readings):
        self.desk.readings("A", readings)
        self.desk.ingest()
        batch = Lake(self.desk.workspace).in_effect()[-1].number
        self.corrections[batch] = readings
        return batch

    def withdraw(self, batch):
        withdraw(self.desk.workspace, batch)
        del self.corrections[batch]

    def edit_the_contract(self, **terms):
        self.terms = terms
        self.desk.contract(contract(**terms))

    def bill_the_next_month(self):
        self.billed_through += 1
        assert not self.desk.bill(str(self.billed_through)).held

    def rebill(self):
        """Returns the sign of each installment, so that the story can say what it has reached."""
        assert not self.desk.rebill().held
        expected = installments_usd(self.readings, **self.terms)
        assert self.desk.sql(INSTALLMENTS) == expected
        last = self.billed_through.first_day
        assert self.desk.sql(BILLED) == [one for one in expected if one[0] <= last]
        return "".join("+" if usd > 0 else "-" for _, usd in expected)


def test_a_true_up_follows_every_kind_of_correction(tmp_path_factory):
    """One chosen history: a year is too slow to bill for enough random ones to reach all this."""
    history = History(tmp_path_factory.mktemp("lived-in"))
    history.bill_the_next_month()
    history.bill_the_next_month()
    # A charge with two of its parts billed turns into a credit, and then into nothing.
    lower = history.correct({"2014-09-30 23:00": 4000})
    assert history.rebill() == "-"
    history.correct({"2014-03-09 03:00": 14_999})
    assert history.rebill() == ""

    # The true-up and a new bill both run on a year whose bills are out of date.
    history.withdraw(lower)
    history.correct({"2013-10-01 00:00": 12_005})
    true_up(history.desk.workspace, 2014, DETERMINED)
    history.bill_the_next_month()
    assert history.rebill() == "+++"
    history.edit_the_contract(net_amw="9.5", one_month=True, ldd=LDD)
    assert history.rebill() == "+"

    lived_in = history.desk
    fresh = year_billed(tmp_path_factory.mktemp("fresh"), history.readings, history.terms)
    fresh.bill(f"{DETERMINED + 1}..{history.billed_through}")
    assert lived_in.rebill().run is None
    assert lived_in.sql(LINES) == fresh.sql(LINES)
    for view, current in ("bill", "total from bills"), ("true_up", "amount from true_ups"):
        charged = lived_in.sql(f"select sum(amount_due) from {view}_history")
        assert charged == [(sum(usd for (usd,) in fresh.sql(f"select {current}")),)]
    assert lived_in.sql("from adjustments where cause = '' or cause like '%program%'") == []
    # The true-ups count as of September. November has had an installment of every kind.
    for month in Month(2014, 9), DETERMINED + 1:
        assert verify(lived_in.workspace, Scope(month=month)).faults == []
