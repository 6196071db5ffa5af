"""The workspace's `tierbill.toml`."""

from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, Field, StrictInt

from pipeline.errors import Refusal
from pipeline.money import Rounding
from pipeline.sections import Amended, Name, Number, Section, one_of, read_toml
from pipeline.settings.issuer import Issuer
from pipeline.settings.power import PowerFigures
from pipeline.settings.sources import Source
from pipeline.settings.transmission import TransmissionFigures
from pipeline.settings.true_ups import TrueUpFigures

FILE_NAME = "tierbill.toml"
FORMAT = 1


def _within(least: int, most: int) -> AfterValidator:
    def check(value: Fraction | int) -> Fraction | int:
        if not least <= value <= most:
            raise ValueError(f"This is out of range. Give a number from {least} to {most}.")
        return value

    return AfterValidator(check)


class Validation(Section):
    """The thresholds of the rules for readings."""

    interpolate_up_to_minutes: Annotated[StrictInt, _within(0, 24 * 60)] = 120
    most_missing_pct: Annotated[Number, _within(0, 100)] = Fraction(10)
    spike_ratio: Annotated[Number, _within(1, 10**6)] = Fraction("2.8")
    lowest_load_kw: Annotated[Number, _within(-(10**9), 0)] = Fraction(0)
    stuck_hours: Annotated[StrictInt, _within(2, 10**6)] = 6
    energy_change_ratio: Annotated[Number, _within(1, 10**6)] = Fraction("1.8")


class System(PowerFigures, TransmissionFigures):
    """Figures of BPA's whole system, as posted."""

    price_index: Name | None = None
    true_ups: TrueUpFigures = Field(default_factory=TrueUpFigures)


class Settings(Section):
    format: StrictInt
    rounding: Annotated[Rounding, one_of(*Rounding), AfterValidator(Rounding)] = Rounding.CENT
    proposed_rates: tuple[Name, ...] = ()
    issuer: Issuer | None = None
    validation: Validation = Field(default_factory=Validation)
    system: System = Field(default_factory=System)
    sources: dict[str, Source] = Field(default_factory=dict)


def read_settings(data: bytes) -> Amended[Settings]:
    written = read_toml(data, FILE_NAME)
    # Checked first: a newer format may have keys that this release would call unknown.
    if written.get("format") != FORMAT:
        newer = isinstance(written.get("format"), int) and written["format"] > FORMAT
        raise Refusal(
            written.place("format"),
            f"This release reads workspaces of format {FORMAT}.",
            "Upgrade tierbill." if newer else f"Put `format = {FORMAT}` on the first line.",
        )
    return Amended.read(Settings, written, fixed=["format", "sources"])
