"""One customer's contract."""

from typing import Self

from pydantic import Field

from pipeline.contracts.common import Service
from pipeline.contracts.power import PowerServices
from pipeline.contracts.transmission import TransmissionServices
from pipeline.contracts.true_up import TrueUpTerms
from pipeline.periods import Month


class Contract(PowerServices, TransmissionServices):
    true_up: TrueUpTerms = Field(default_factory=TrueUpTerms)

    def in_force(self, month: Month) -> Self:
        """This contract without the services that have not started or have ended."""
        given = ((key, getattr(self, key)) for key in self.model_fields_set)
        kept = {key: now for key, value in given if (now := _in_force(value, month)) is not value}
        return self.model_copy(update=kept) if kept else self


def _in_force(value: object, month: Month) -> object:
    if isinstance(value, tuple):
        kept = tuple(item for item in value if _in_force(item, month) is not None)
        return value if len(kept) == len(value) else kept
    return None if isinstance(value, Service) and not value.in_force(month) else value
