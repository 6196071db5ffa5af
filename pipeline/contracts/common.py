"""The pieces that every part of a contract is made of."""

from fractions import Fraction
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from pipeline.loads import FACTOR_PLACES, Load, Part, Role
from pipeline.periods import Month
from pipeline.sections import Name, Number, Section, YearMonth
from pipeline.terms import BadEntry

_LARGEST_FACTOR = 10**6


def _check_factor(factor: Fraction) -> Fraction:
    if abs(factor) > _LARGEST_FACTOR or (factor * 10**FACTOR_PLACES).denominator != 1:
        raise ValueError(f"Give at most {FACTOR_PLACES} places, and a size up to a million.")
    return factor


class Meter(Section):
    """A series and its factor for losses, share and direction."""

    series: Name
    factor: Annotated[Number, AfterValidator(_check_factor)] = Fraction(1)


def _spell_out(written: object) -> object:
    return {"series": written} if isinstance(written, str | int) else written


def _check_repeats(meters: tuple[Meter, ...]) -> tuple[Meter, ...]:
    seen = set()
    for meter in meters:
        if (meter.series, meter.factor) in seen:
            raise ValueError(f"'{meter.series}' is listed twice. List it once, with a factor.")
        seen.add((meter.series, meter.factor))
    return meters


Meters = Annotated[
    tuple[Annotated[Meter, BeforeValidator(_spell_out)], ...], AfterValidator(_check_repeats)
]


def load_of(meters: tuple[Meter, ...], month: Month, role: Role = Role.LOAD) -> Load:
    return Load(month, tuple(Part(meter.series, meter.factor, role) for meter in meters))


class Service(Section):
    """A table that is in force from `starts` through `ends`, or always."""

    starts: YearMonth | None = None
    ends: YearMonth | None = None

    def in_force(self, month: Month) -> bool:
        return (self.starts or month) <= month <= (self.ends or month)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.starts and self.ends and self.ends < self.starts:
            raise BadEntry(("ends",), f"This is before starts, {self.starts}. Correct one of them.")
        return self
