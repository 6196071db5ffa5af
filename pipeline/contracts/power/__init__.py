"""The tables of a contract that Power Services bills."""

from typing import Self

from pydantic import model_validator

from pipeline.contracts.common import Party, check_distinct
from pipeline.contracts.power.pf import PfTerms
from pipeline.contracts.power.resources import Resource


class PowerServices(Party):
    pf: PfTerms | None = None
    resources: tuple[Resource, ...] = ()

    @model_validator(mode="after")
    def _check_resource_ids(self) -> Self:
        check_distinct(self.resources)
        return self
