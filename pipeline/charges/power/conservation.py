"""The Conservation Surcharge, Power GRSP II.A, at the percentage that BPA sets."""

from collections.abc import Iterator

from pipeline.charges.lines import Line
from pipeline.charges.power.common import Sheet, amounts_usd, total
from pipeline.money import PCT_OF_USD, Rate

# The charges for power under PF, NR and IP, before discounts and adjustments.
_SURCHARGED = frozenset(
    {
        "composite", "non_slice", "slice", "load_shaping", "demand", "tier2",
        "shared_rate", "shared_load_shaping", "melded_energy", "melded_demand",
        "nr_energy", "nr_demand", "ip_energy", "ip_demand",
    }
)  # fmt: skip


def entries(sheet: Sheet) -> Iterator[Line]:
    terms = sheet.contract.conservation_surcharge
    if terms and (lines := [line for line in sheet.lines if line.charge in _SURCHARGED]):
        base = amounts_usd(sheet, lines)
        yield Line(
            schedule=lines[0].schedule,
            charge="conservation_surcharge",
            description="Conservation Surcharge",
            quantity=total(base.values()),
            rate=Rate(
                terms.pct.at(sheet.month), PCT_OF_USD, sheet.book.conservation_surcharge.citation
            ),
            formula=" + ".join(base),
            terms=base,
        )
