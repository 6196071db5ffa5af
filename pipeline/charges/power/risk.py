"""The bill lines of the CRAC, the DDC and the Emergency NFB Surcharge."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.power.common import Sheet, total
from pipeline.charges.power.purchasers import purchasers
from pipeline.charges.power.risk_rates import Adjustment, adjustments, unmet_conditions
from pipeline.charges.power.untiered import NAMES
from pipeline.money import MILLS_PER_KWH, USD_PER_PCT, Rate


def entries(sheet: Sheet) -> Iterator[Entry]:
    if not sheet.contract.buys_firm_power:
        return
    for problem in unmet_conditions(sheet.account.inputs, sheet.month):
        yield Notice("crac_reduction", f"{problem} Check it, and reduced_usd.")
    for one in adjustments(sheet.account.inputs, sheet.month):
        if one.amount_usd is not None:
            yield Determinant(f"{one.charge}_amount_usd", one.amount_usd, item=one.event)
        yield Determinant(f"{one.charge}_mills", one.mills, item=one.event)
        if group := purchasers(sheet.account):
            toca_pct = total(purchaser.non_slice_toca_pct(sheet.month) for purchaser in group)
            rate, schedule = (
                Rate(one.usd_per_pct, USD_PER_PCT, one.citation),
                sheet.book.pf.schedule,
            )
            yield _line(one, schedule, ("non_slice", "Non-Slice"), "NonSliceTOCA", toca_pct, rate)
        for code, name in NAMES.values():
            if sold := [line for line in sheet.lines if line.charge == f"{code}_energy"]:
                kwh = total(line.quantity for line in sold)
                rate = Rate(one.mills, MILLS_PER_KWH, one.citation)
                yield _line(one, sold[0].schedule, (code, name), "Energy", kwh, rate)


def _line(
    one: Adjustment, schedule: str, on: tuple[str, str], term: str, quantity: Fraction, rate: Rate
) -> Line:
    code, name = on
    return Line(
        schedule=schedule,
        charge=one.charge,
        item=f"{one.event}/{code}" if one.event else code,
        description=f"{one.name}, {name}",
        quantity=quantity,
        rate=rate,
        formula=term,
        terms={term: quantity},
    )
