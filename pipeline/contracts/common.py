"""The pieces that every part of a contract is made of."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from pipeline.errors import Refusal
from pipeline.measures import FACTOR_PLACES, Part, Role
from pipeline.measures.loads import Load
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


class Party(Section):
    """Who the customer is, and its meters."""

    id: Name
    name: Name
    bpa_id: Name | None = None
    load: Meters = ()

    def total_retail_load(self, month: Month) -> Load:
        if not self.load:
            raise Refusal(
                self.where("load"),
                f"The customer's meters are needed to bill {month}.",
                'List their series above the first table, like load = ["NORTH", "SOUTH"].',
            )
        return load_of(self.load, month)


def check_distinct(sections: Sequence[Section], key: str = "id") -> None:
    """Refuse a list of tables in which two share a name."""
    names = [getattr(section, key) for section in sections]
    for index, section in enumerate(sections):
        if names[index] in names[:index]:
            raise Refusal(section.where(key), f"'{names[index]}' is used twice.", "Rename one.")
