"""The tables of a contract that Transmission Services bills."""

from typing import Annotated, Self

from pydantic import model_validator

from pipeline.contracts.common import Party, check_distinct
from pipeline.contracts.transmission import facilities, tariff
from pipeline.contracts.transmission.control_area import ControlArea, EnergyImbalance, Generator
from pipeline.sections import term
from pipeline.terms import NOT_GIVEN, Term, Varies


class TransmissionServices(Party):
    nt: tariff.NtTerms | None = None
    ptp: tariff.PtpTerms | None = None
    fpt: tuple[facilities.FptAgreement, ...] = ()
    uft: tuple[facilities.UftAgreement, ...] = ()
    advance_funding: tuple[facilities.AdvanceFunding, ...] = ()
    tgt: facilities.TgtTerms | None = None
    ie: facilities.IeTerms | None = None
    control_area: ControlArea | None = None
    energy_imbalance: EnergyImbalance | None = None
    generators: tuple[Generator, ...] = ()
    # For the Oversupply rate, in place of what the rate book lists under `bpa_id`.
    oversupply_modified_toca: Annotated[Term, term(Varies.BY_FISCAL_YEAR, most=1)] = NOT_GIVEN

    @model_validator(mode="after")
    def _check_transmission_ids(self) -> Self:
        for sections in self.fpt, self.uft, self.advance_funding, self.generators:
            check_distinct(sections)
        return self
