"""What charges ask of the readings. `pipeline.determinants` answers, for all bills at once."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Generic, TypeVar

from pipeline.periods import Month

T = TypeVar("T")

# DuckDB multiplies readings by a factor exactly, within this many places.
FACTOR_PLACES = 12


class Role(StrEnum):
    """What a series stands for, which decides how it is validated."""

    LOAD = "load"  # gaps are estimated; negative readings and spikes hold the bill
    GENERATION = "generation"  # gaps are estimated
    SCHEDULE = "schedule"  # any gap holds the bill
    PRICE = "price"  # likewise, and it is in $/MWh

    @property
    def is_meter(self) -> bool:
        return self in (Role.LOAD, Role.GENERATION)


@dataclass(frozen=True)
class Part:
    series: str
    factor: Fraction = Fraction(1)
    role: Role = Role.LOAD
    # The schedule that this meter is settled against; the meter must be no coarser.
    schedule: str | None = None

    def __hash__(self) -> int:
        # Measures are looked up many times for each bill, and a Fraction is slow to hash.
        return hash(self.series)


@dataclass(frozen=True)
class Measure(Generic[T]):
    """A question about one month's readings, whose answer is a `T`."""

    month: Month

    def uses(self) -> tuple[Part, ...]:
        """The series that must pass validation for the whole month before this is answered."""
        raise NotImplementedError
