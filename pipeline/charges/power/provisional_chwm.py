"""The demand credit after a change in Provisional CHWM, Power GRSP II.D.3."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Line
from pipeline.charges.power.common import Sheet, in_dollars, total
from pipeline.contracts.power.pf import ProvisionalChwm
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.ratebooks.power import PowerBook


def entries(sheet: Sheet) -> Iterator[Line]:
    pf = sheet.contract.pf
    if not pf or not (terms := pf.provisional_chwm):
        return
    paid_in = terms.credit_starts.through(terms.credit_starts + (terms.credit_months - 1))
    if sheet.month not in paid_in:
        return
    months = terms.first_month.through(terms.last_month)
    credit_usd = total(_month_usd(sheet, terms, month) for month in months)
    index = paid_in.index(sheet.month)
    yield Line(
        schedule=sheet.book.pf.schedule,
        charge="provisional_chwm_credit",
        description=f"Provisional CHWM demand credit, {index + 1} of {len(paid_in)}",
        quantity=credit_usd / len(paid_in),
        rate=in_dollars(sheet.book.demand_adjustments.provisional_chwm.citation, credit=True),
        formula="Credit / Months",
        terms={"Credit": credit_usd, "Months": len(paid_in)},
        summed_usd=-sheet.account.settings.rounding.spread(credit_usd, len(paid_in))[index],
        note=f"Each month's demand rate times the rise in its CDQ, {months[0]} to {months[-1]}.",
    )


def _month_usd(sheet: Sheet, terms: ProvisionalChwm, month: Month) -> Fraction:
    rise_kw = terms.adjusted_cdq_kw.at(month) - terms.cdq_kw.at(month)
    if rise_kw < 0:
        problem = f"This is below cdq_kw in {month}, but TRM §4.1.9 only raises a CDQ."
        raise Refusal(terms.where("adjusted_cdq_kw"), problem, "Check that they are not swapped.")
    books = sheet.account.inputs.shelf.books.values()
    if any(isinstance(b, PowerBook) and not b.proposed and b.covers(month) for b in books):
        return rise_kw * sheet.account.inputs.book(PowerBook, month).pf.demand.at(month).value
    return rise_kw * terms.demand_usd_per_kw.at(month)
