"""One customer's contract."""

from typing import Self

from pydantic import model_validator

from pipeline.contracts.common import Meters, Service, load_of
from pipeline.contracts.pf import PfTerms
from pipeline.contracts.resources import Resource
from pipeline.errors import Refusal
from pipeline.loads import Load
from pipeline.periods import Month
from pipeline.sections import Name, Section


class Contract(Section):
    id: Name
    name: Name
    load: Meters = ()
    pf: PfTerms | None = None
    resources: tuple[Resource, ...] = ()

    def in_force(self, month: Month) -> Self:
        """This contract without the services that have not started or have ended."""
        return self.model_copy(update={key: _in_force(value, month) for key, value in self})

    def total_retail_load(self, month: Month) -> Load:
        if not self.load:
            raise Refusal(
                self.where("load"),
                f"The customer's meters are needed to bill {month}.",
                'List their series above the first table, like load = ["NORTH", "SOUTH"].',
            )
        return load_of(self.load, month)

    @model_validator(mode="after")
    def _check_resource_ids(self) -> Self:
        ids = [resource.id for resource in self.resources]
        for index, resource in enumerate(self.resources):
            if resource.id in ids[:index]:
                raise Refusal(resource.where("id"), "Another resource has this id.", "Rename one.")
        return self


def _in_force(value: object, month: Month) -> object:
    if isinstance(value, tuple):
        return tuple(item for item in value if _in_force(item, month) is not None)
    return None if isinstance(value, Service) and not value.in_force(month) else value
