"""One line's difference, split into a quantity part, a rate part and rounding.

  quantity part = (their quantity - ours) × our rate
  rate part     = (their rate - ours) × their quantity

What is left is rounding, if rounding can account for it, and otherwise "other".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from pipeline.money import round_half_away
from pipeline.reports.formulas import usd_per_unit
from pipeline.reports.reconciliation.matching import Match
from pipeline.reports.reconciliation.printed import Printed
from pipeline.reports.reconciliation.received import ReceivedLine, rounding_doubt
from pipeline.reports.statement import Row

# kWh or MWh; mills, cents or dollars; a percentage or a share.
_SCALES = Fraction(1), Fraction(1000), Fraction(1, 1000), Fraction(100), Fraction(1, 100)
_RATE_SCALES = *_SCALES, Fraction(10)
_ZERO = Fraction(0)


class Part(StrEnum):
    QUANTITY = "quantity"
    RATE = "rate"
    ROUNDING = "rounding"
    OTHER = "other"


@dataclass(frozen=True)
class Cause:
    code: str
    text: str
    part: Part = Part.QUANTITY


@dataclass(frozen=True)
class Figures:
    """A line, or several together, in the units of our bill. An unknown figure is None."""

    amount: Fraction
    quantity: Fraction | None = None
    rate: Fraction | None = None

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Figures":
        amount = sum((Fraction(row["amount"]) for row in rows), _ZERO)
        if len({(row["rate"], row["rate_unit"]) for row in rows}) != 1:
            return cls(amount)
        quantity = sum((Fraction(row["quantity"]) for row in rows), _ZERO)
        return cls(amount, quantity, Fraction(rows[0]["rate"]))


@dataclass
class Comparison:
    match: Match
    theirs: Figures
    ours: Figures
    # How far rounding alone can set the two amounts apart.
    slack_usd: Fraction
    # In cents, adding up to the difference.
    parts_usd: dict[Part, Fraction] = field(default_factory=dict)
    causes: list[Cause] = field(default_factory=list)

    @property
    def name(self) -> str:
        names = [line.name for line in self.match.received]
        names = names or [row["description"] for row in self.match.ours]
        return " + ".join(dict.fromkeys(names)) or "(no name)"

    @property
    def line(self) -> Row | None:
        """Ours, where it is just one."""
        return self.match.ours[0] if len(self.match.ours) == 1 else None

    @property
    def difference_usd(self) -> Fraction:
        return self.theirs.amount - self.ours.amount

    @property
    def beyond_rounding_usd(self) -> Fraction:
        return self.difference_usd - self.parts_usd.get(Part.ROUNDING, 0)

    def differs(self, tolerance_usd: Fraction = _ZERO) -> bool:
        """Also where a wrong quantity and a wrong rate happen to cancel."""
        parts = (usd for part, usd in self.parts_usd.items() if part is not Part.ROUNDING)
        return any(abs(usd) > tolerance_usd for usd in (self.beyond_rounding_usd, *parts))

    def is_open(self, part: Part) -> bool:
        """Whether this part may hold a difference that has no cause yet."""
        if not (self.match.received and self.match.ours):
            return False
        if self.is_unsplit:
            return not self.causes
        return bool(self.parts_usd.get(part)) and all(c.part is not part for c in self.causes)

    @property
    def is_unsplit(self) -> bool:
        """The received bill gives the amount alone."""
        figures = self.theirs.quantity, self.theirs.rate
        return figures == (None, None) and Part.OTHER in self.parts_usd

    def explain(self, *causes: Cause) -> None:
        """A cause also says which part an amount without a quantity or a rate belongs to."""
        self.causes += causes
        if self.is_unsplit:
            self.parts_usd = {causes[0].part: self.difference_usd}

    def price_usd(self, quantity: Fraction, rate: Fraction) -> Fraction:
        return quantity * rate * usd_per_unit(self.match.ours[0])

    def has_quantity(self, quantity: Fraction) -> bool:
        """Whether the received line is billed on this quantity."""
        rate = self.ours.rate if self.theirs.rate is None else self.theirs.rate
        if self.theirs.quantity is not None and self.parts_usd.keys() & {Part.OTHER, Part.RATE}:
            return self.theirs.quantity == quantity or self.rounds_to(
                self.theirs.quantity, quantity
            )
        if rate is None:
            return False
        billable = [quantity]
        if self._counts_in_kw:
            billable += [Fraction(round_half_away(quantity, 0))]
        if self.theirs.quantity is not None and self.rounds_to(self.theirs.quantity, quantity):
            billable += [self.theirs.quantity]
        return any(self.comes_to(self.price_usd(one, rate)) for one in billable)

    def has_rate(self, rate: Fraction) -> bool:
        if self.theirs.rate == rate:
            return True
        quantity = self.ours.quantity if self.theirs.quantity is None else self.theirs.quantity
        return bool(quantity) and self.comes_to(self.price_usd(quantity or _ZERO, rate))

    def comes_to(self, usd: Fraction) -> bool:
        return abs(self.theirs.amount - usd) <= self.slack_usd

    @property
    def _counts_in_kw(self) -> bool:
        return bool(self.match.ours[0]["unit"].startswith("kW"))

    def rounds_to(self, printed: Fraction, quantity: Fraction) -> bool:
        """Bills often price whole kW and kWh, and take a percentage of whole-dollar lines."""
        if self._counts_in_kw:
            whole = printed.denominator == 1
            return abs(printed - quantity) < (1 if whole else Fraction(1, 20))
        return self.match.ours[0]["unit"] == "$" and abs(printed - quantity) <= 3


def compare(match: Match) -> Comparison:
    amount = sum((line.amount for line in match.received), _ZERO)
    doubts = [line.doubt_usd for line in match.received]
    doubts += [rounding_doubt(Fraction(row["amount"])) for row in match.ours]
    found = Comparison(match, Figures(amount), Figures.of(match.ours), sum(doubts, _ZERO))
    if match.received and match.ours:
        parts_usd = _split(found)
    else:
        parts_usd = {Part.OTHER: found.difference_usd}
    found.parts_usd = {part: usd for part, usd in parts_usd.items() if usd}
    return found


def _split(found: Comparison) -> dict[Part, Fraction]:
    ours, agrees = found.ours, found.comes_to(found.ours.amount)
    if ours.quantity is None or ours.rate is None or found.match.ours[0]["unit"] == "each":
        return {Part.ROUNDING if agrees else Part.OTHER: found.difference_usd}
    if abs(found.price_usd(ours.quantity, ours.rate) - ours.amount) > found.slack_usd:
        # Intervals at their own prices can net to no quantity, and then have no average rate.
        return {Part.ROUNDING if agrees else Part.OTHER: found.difference_usd}
    printed = _in_our_units(found, ours.quantity, ours.rate)
    found.theirs = Figures(found.theirs.amount, *(one.value if one else None for one in printed))
    if printed == (None, None):
        agrees = agrees or found.has_quantity(ours.quantity)
        return {Part.ROUNDING if agrees else Part.OTHER: found.difference_usd}
    quantity, rate = _as_priced(found, *printed, ours.quantity, ours.rate)
    parts = {
        Part.QUANTITY: found.price_usd(quantity - ours.quantity, ours.rate),
        Part.RATE: found.price_usd(quantity, rate - ours.rate),
    }
    parts = {part: Fraction(round_half_away(usd, 2)) for part, usd in parts.items()}
    rest_usd = found.difference_usd - sum(parts.values())
    is_rounding = found.comes_to(found.price_usd(quantity, rate))
    parts |= {Part.ROUNDING: _ZERO} | {Part.ROUNDING if is_rounding else Part.OTHER: rest_usd}
    if found.rounds_to(quantity, ours.quantity):
        parts[Part.ROUNDING] += parts.pop(Part.QUANTITY)
    return parts


def _as_priced(
    found: Comparison,
    quantity: Printed | None,
    rate: Printed | None,
    our_quantity: Fraction,
    our_rate: Fraction,
) -> tuple[Fraction, Fraction]:
    """The figures behind the received amount, which may have more places than are printed."""

    def options(printed: Printed | None, ours: Fraction) -> list[Fraction]:
        if printed is None:
            return [ours]
        return [ours, printed.value] if printed.may_be(ours) else [printed.value]

    quantities, rates = options(quantity, our_quantity), options(rate, our_rate)
    for one_rate in rates:
        for one_quantity in quantities:
            if found.comes_to(found.price_usd(one_quantity, one_rate)):
                return one_quantity, one_rate
    amount = found.theirs.amount
    if usd_per_quantity := found.price_usd(Fraction(1), rates[0]):
        implied = amount / usd_per_quantity
        if quantity is None or (quantity.may_be(implied) and quantity.value != our_quantity):
            return implied, rates[0]
    if rate is None and (usd_per_rate := found.price_usd(quantities[0], Fraction(1))):
        return quantities[0], amount / usd_per_rate
    return quantities[0], rates[0]


def _in_our_units(
    found: Comparison, our_quantity: Fraction, our_rate: Fraction
) -> tuple[Printed | None, Printed | None]:
    """The received quantity and rate. Of several rows, only if they share one rate."""
    figures = [_converted(found, line, our_quantity, our_rate) for line in found.match.received]
    quantities = [quantity for quantity, _ in figures if quantity]
    if len({rate and rate.value for _, rate in figures}) > 1:
        return None, None
    if len(quantities) < len(figures):
        return None, figures[0][1]
    summed = (sum((getattr(one, name) for one in quantities), _ZERO) for name in ("value", "doubt"))
    return Printed(*summed), figures[0][1]


def _converted(
    found: Comparison, line: ReceivedLine, our_quantity: Fraction, our_rate: Fraction
) -> tuple[Printed | None, Printed | None]:
    """Bills print units loosely, and a credit's sign anywhere, so sizes and the amount decide."""
    quantity, rate = line.quantity, line.rate
    if rate:
        scales = _RATE_SCALES if "mills" in found.match.ours[0]["rate_unit"] else _SCALES
        rate = _nearest([rate.times(scale) for scale in scales], our_rate)
        rate = rate.times(Fraction(-1)) if rate.value * our_rate < 0 else rate
    if quantity:
        usd_per_quantity = found.price_usd(Fraction(1), rate.value if rate else our_rate)
        implied = line.amount / usd_per_quantity if usd_per_quantity else _ZERO
        scaled = [quantity.times(scale) for scale in _SCALES]
        ours = (one for one in scaled if abs(abs(one.value) - abs(our_quantity)) <= one.doubt)
        quantity = next(ours, None) or _nearest(scaled, implied or our_quantity)
        is_wrong_way = quantity.value * (implied or our_quantity) < 0
        quantity = quantity.times(Fraction(-1)) if is_wrong_way else quantity
    return quantity, rate


def _nearest(options: Sequence[Printed], target: Fraction) -> Printed:
    if not target or not options[0].value:
        return options[0]
    return min(options, key=lambda one: abs(math.log(abs(one.value / target))))
