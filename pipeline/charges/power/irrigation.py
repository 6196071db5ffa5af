"""The Irrigation Rate Discount, Power GRSP II.K.1."""

from collections.abc import Iterator

from pipeline.charges.lines import Determinant, Entry, Line
from pipeline.charges.power.common import ZERO, Sheet, as_credit, total
from pipeline.charges.power.purchasers import purchasers
from pipeline.periods import Period


def entries(sheet: Sheet) -> Iterator[Entry]:
    month, rules = sheet.month, sheet.book.irrigation_discount
    if month.key not in rules.months:
        return
    for one in purchasers(sheet.account):
        if not (listed_kwh := one.terms.irrigation_kwh.or_zero(month)):
            continue
        terms = {
            "Irrigation": listed_kwh,
            "Tier1Load": total(one.tier1_kwh(sheet, period) for period in Period),
        }
        bought, bought_kwh = "Tier1Load", terms["Tier1Load"]
        if slice_pct := one.slice_pct(month):
            rt1sc_kwh = total(sheet.book.pf.rt1sc.kwh.at(month, period) for period in Period)
            terms |= {"RT1SC": rt1sc_kwh, "Slice": slice_pct}
            bought += " + RT1SC * Slice / 100"
            bought_kwh += rt1sc_kwh * slice_pct / 100
        kwh = max(ZERO, min(listed_kwh, bought_kwh))
        yield Determinant("irrigation_discounted_kwh", kwh, item=one.member)
        yield Line(
            schedule=sheet.book.pf.schedule,
            charge="irrigation_discount",
            item=one.member,
            description=one.designate("Irrigation Rate Discount"),
            quantity=kwh,
            rate=as_credit(rules.at(month)),
            formula=f"max(0, min(Irrigation, {bought}))",
            terms=terms,
        )
