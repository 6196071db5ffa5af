"""The pieces that several transmission tables are made of."""

from typing import Annotated

from pydantic import BeforeValidator

from pipeline.contracts.common import Meters, load_of
from pipeline.measures import Role
from pipeline.measures.loads import Load
from pipeline.periods import Month
from pipeline.sections import Section, term
from pipeline.terms import Term, Varies

MonthlyPct = Annotated[Term, term(Varies.BY_MONTH, most=100)]
# One series by its name, or a list like `load`.
SomeMeters = Annotated[
    Meters, BeforeValidator(lambda written: written if isinstance(written, list) else [written])
]


class Flow(Section):
    """Power that is known from meters, from schedules, or as the sum of both."""

    metered: SomeMeters = ()
    scheduled: SomeMeters = ()

    def flow(self, month: Month) -> Load:
        # Not the role of a load: a flow may stop and start, and so look like a spike.
        metered = load_of(self.metered, month, Role.GENERATION)
        return metered + load_of(self.scheduled, month, Role.SCHEDULE)

    def require_flow(self) -> None:
        if not self.metered and not self.scheduled:
            raise ValueError("Name its series under `metered` or `scheduled`.")
