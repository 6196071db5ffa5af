"""`[control_area]`, `[energy_imbalance]` and `[[generators]]`: loads and plants in BPA's area."""

from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from pipeline.contracts.common import Meters, Service, load_of
from pipeline.contracts.transmission.common import MonthlyPct, SomeMeters
from pipeline.errors import Refusal
from pipeline.measures import Role
from pipeline.measures.loads import Load
from pipeline.periods import Month
from pipeline.sections import Day, MonthlyTerm, Name, Section, one_of
from pipeline.terms import NOT_GIVEN, BadEntry, Term

UNCOMMITTED = "uncommitted"


class ControlArea(Service):
    load: Meters = ()
    regulation: StrictBool = True
    regional_compliance: StrictBool = True
    regional_coordinator: StrictBool = True
    spinning_pct: MonthlyPct = NOT_GIVEN
    supplemental_pct: MonthlyPct = NOT_GIVEN
    # The customer defaulted on supplying the reserve itself.
    spinning_default: StrictBool = False
    supplemental_default: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        for reserve in "spinning", "supplemental":
            if getattr(self, f"{reserve}_default") and not getattr(self, f"{reserve}_pct").given:
                raise BadEntry((f"{reserve}_default",), f"Give the requirement as {reserve}_pct.")
        return self


class EnergyImbalance(Service):
    schedule: Name
    load: Meters = ()


class Arrangement(Section):
    """Self-supply or a dynamic transfer, of all of a plant or a portion."""

    since: Day
    share_pct: MonthlyPct = Term((Fraction(100),))


class Pilot(Section):
    # The balancing reserve capacity that BPA determines, by component.
    reserves_kw: dict[str, MonthlyTerm]
    # The project's part of the customer's load, which then pays no regulation.
    load: Meters = ()


class Generator(Service):
    id: Name
    kind: Annotated[str, one_of("wind", "solar", "dispatchable", "other")]
    meter: SomeMeters = ()
    schedule: Name | None = None
    nameplate_kw: MonthlyTerm = NOT_GIVEN
    generation_imbalance: StrictBool = True
    testing_starts: Day | None = None
    commercial_operation: Day | None = None
    dynamic_transfer: Arrangement | None = None
    pilot: Pilot | None = None
    # Scheduled Generation for the Oversupply rate, where that is not `schedule`.
    oversupply_schedule: Name | None = None

    scheduling: Name = UNCOMMITTED
    first_unit_installed: Day | None = None
    all_units_installed: Day | None = None
    peak_to_date_kw: MonthlyTerm = NOT_GIVEN
    self_supply: dict[str, Arrangement] = Field(default_factory=dict)
    measurement_value: Name | None = None

    derbs: StrictBool = True
    # The schedule with its ramps, where Station Control Error is taken against that.
    basepoint: Name | None = None

    @property
    def is_variable(self) -> bool:
        return self.kind in ("wind", "solar")

    @property
    def takes_a_service(self) -> bool:
        """Whether it may have charges of its own. Any plant counts toward the reserves."""
        takes_derbs = self.kind == "dispatchable" and self.derbs
        return self.is_variable or takes_derbs or bool(self.schedule or self.pilot)

    def output(self, month: Month) -> Load:
        if not self.meter:
            problem = f"The plant's meter is needed to bill {month}."
            raise Refusal(self.where("meter"), problem, "Name its series.")
        return load_of(self.meter, month, Role.GENERATION)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        variable_only = {
            "scheduling": self.scheduling != UNCOMMITTED,
            "self_supply": self.self_supply,
            "measurement_value": self.measurement_value,
        }
        for key, given in variable_only.items():
            if given and not self.is_variable:
                raise BadEntry((key,), "Only wind and solar take this. Remove it, or change kind.")
        if self.measurement_value and not self.schedule:
            raise BadEntry(("measurement_value",), "This is held against `schedule`. Add that.")
        return self

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        for earlier, later in (
            ("testing_starts", "commercial_operation"),
            ("first_unit_installed", "all_units_installed"),
        ):
            first, last = getattr(self, earlier), getattr(self, later)
            if first and last and last < first:
                raise BadEntry((later,), f"This is before {earlier}. Correct one of them.")
        return self
