"""The power bill."""

from pipeline.charges.one_off import one_off_lines
from pipeline.charges.power import tier1, tier2
from pipeline.charges.worksheet import BusinessLine
from pipeline.ratebooks.power import PowerBook

POWER = BusinessLine(
    name="power",
    book_model=PowerBook,
    serves=lambda account: account.contract.pf is not None,
    measures=(tier1.measures,),
    provisions=(tier1.entries, tier2.entries, lambda sheet: one_off_lines(sheet.account, "power")),
)
