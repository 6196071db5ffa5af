"""What the two balancing services share: a plant's size, and arrangements in place in time."""

from datetime import date
from fractions import Fraction

from pipeline.charges.transmission.factors import ZERO, Factor
from pipeline.contracts.transmission.control_area import Arrangement, Generator
from pipeline.periods import Month
from pipeline.ratebooks.transmission.ancillary import Balancing


def cutoff(rates: Balancing, month: Month) -> date:
    return (month - 1).first_day.replace(day=rates.cutoff_day)


def share_pct(arrangement: Arrangement | None, rates: Balancing, month: Month) -> Fraction:
    if arrangement is None or arrangement.since > cutoff(rates, month):
        return ZERO
    return arrangement.share_pct.at(month)


def takes(generator: Generator, rates: Balancing, month: Month) -> bool:
    """Whether the plant is large enough, and some of it is in BPA's area."""
    large = generator.nameplate_kw.at(month) >= rates.least_nameplate_kw
    return large and share_pct(generator.dynamic_transfer, rates, month) < 100


def except_for(factor: Factor, name: str, pct: Fraction) -> Factor:
    if not pct:
        return factor
    return factor.then(factor.value * (1 - pct / 100), f"{{}} * (1 - {name} / 100)", **{name: pct})
