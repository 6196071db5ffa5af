"""True-ups on made-up bills, so that a test need not bill a year of readings."""

from dataclasses import dataclass, field
from fractions import Fraction

from pipeline.charges.records import IssuedBill
from pipeline.periods import Month, fiscal_months
from pipeline.runs.stages.inputs import pinned_files, read_inputs
from pipeline.trueups import true_ups
from tests.desk import cents, evaluate

# One aMW over FY 2014.
AMW_KWH = 8_760_000


@dataclass
class Bills:
    """Stands in for the ledger."""

    desk: object
    by_customer: dict = field(default_factory=dict)

    def give(self, customer="town", fiscal_year=2014, months=None, **determinants):
        """A year's total of each determinant, by "name", "name item" or "name item period".

        A percentage is the same in every month. Anything else is all in the first.
        """
        for index, month in enumerate(months or fiscal_months(fiscal_year)):
            bill = self.by_customer.setdefault(customer, {}).setdefault(
                month, IssuedBill(False, {}, {})
            )
            for key, value in determinants.items():
                name, item, period = [*key.split(" "), "", ""][:3]
                value = Fraction(value) if name.endswith("_pct") or not index else Fraction(0)
                bill.determinants[name, item or None, period or None] = value

    def tier1(self, amw, customer="town", member="", toca_pct=0, months=None):
        kwh = Fraction(amw) * AMW_KWH
        loads = {f"tier1_load_kwh {member} HLH": kwh - 1, f"tier1_load_kwh {member} LLH": 1}
        self.give(customer, months=months, **loads, **{f"toca_pct {member}": toca_pct})

    def power_bills(self, customer, fiscal_year):
        return self.by_customer.get(customer, {})

    def true_ups(self, customer="town", fiscal_year=2014):
        inputs = read_inputs(pinned_files(self.desk.workspace), self)
        found = true_ups(inputs, customer, fiscal_year, Month(fiscal_year, 11))
        assert all(evaluate(one.line.formula, one.line.terms) == one.line.quantity for one in found)
        return {one.line.charge: one for one in found}

    def amounts(self, customer="town", fiscal_year=2014):
        """Each kind's amount, and over how many months it is paid."""
        found = self.true_ups(customer, fiscal_year)
        return {kind: (cents(one.line.exact_usd), one.months) for kind, one in found.items()}
