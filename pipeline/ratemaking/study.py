"""A study's settings, and its steps in the order in which they build on each other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import model_validator

from pipeline.errors import Refusal, suggest
from pipeline.ratemaking import (
    cdq,
    cdq_tables,
    chwm,
    new_publics,
    retention,
    rhwm,
    shaping,
    shared_rate_plan,
    super_peak,
    surcharge,
    tier1,
    tier2,
    transition,
)
from pipeline.ratemaking.cdq import CdqTerms
from pipeline.ratemaking.chwm import ChwmTerms
from pipeline.ratemaking.new_publics import NewPublicTerms
from pipeline.ratemaking.retention import RetentionTerms
from pipeline.ratemaking.rhwm import RhwmTerms
from pipeline.ratemaking.rows import StudyRow
from pipeline.ratemaking.shaping import ShapingTerms
from pipeline.ratemaking.shared_rate_plan import SharedRateTerms
from pipeline.ratemaking.sheet import Basis, Sheet, Sources
from pipeline.ratemaking.super_peak import SuperPeakTerms
from pipeline.ratemaking.surcharge import SurchargeTerms
from pipeline.ratemaking.tier1 import Tier1Terms
from pipeline.ratemaking.tier2 import Tier2Terms
from pipeline.ratemaking.transition import TransitionTerms
from pipeline.sections import Name


@dataclass(frozen=True)
class Step:
    """`derive` takes the sheet, the step's table of study.toml, and those of `needs`."""

    derive: Callable[..., None]
    tables: tuple[type[StudyRow], ...]
    needs: tuple[str, ...] = ()


STEPS = {
    "chwm": Step(chwm.derive, chwm.TABLES),
    "new_publics": Step(new_publics.derive, new_publics.TABLES),
    "cdq": Step(cdq.derive, cdq_tables.TABLES),
    "super_peak": Step(super_peak.derive, super_peak.TABLES),
    "retention": Step(retention.derive, retention.TABLES, needs=("chwm",)),
    "transition": Step(transition.derive, transition.TABLES),
    "rhwm": Step(rhwm.derive, rhwm.TABLES),
    "tier2": Step(tier2.derive, tier2.TABLES),
    "tier1": Step(tier1.derive, tier1.TABLES),
    "shared_rate_plan": Step(
        lambda sheet, *_: shared_rate_plan.derive(sheet), shared_rate_plan.TABLES, needs=("rhwm",)
    ),
    "shaping": Step(shaping.derive, shaping.TABLES),
    "surcharge": Step(surcharge.derive, surcharge.TABLES),
}


class Study(Basis):
    """study.toml. A step runs if it has its table there."""

    # The rate book that an exported one takes its other provisions from.
    extends: Name | None = None
    chwm: ChwmTerms | None = None
    new_publics: NewPublicTerms | None = None
    cdq: CdqTerms | None = None
    super_peak: SuperPeakTerms | None = None
    retention: RetentionTerms | None = None
    transition: TransitionTerms | None = None
    rhwm: RhwmTerms | None = None
    tier2: Tier2Terms | None = None
    tier1: Tier1Terms | None = None
    shared_rate_plan: SharedRateTerms | None = None
    shaping: ShapingTerms | None = None
    surcharge: SurchargeTerms | None = None

    @property
    def steps(self) -> dict[str, Any]:
        return {name: terms for name in STEPS if (terms := getattr(self, name)) is not None}

    @property
    def tables(self) -> list[type[StudyRow]]:
        return list(dict.fromkeys(model for name in self.steps for model in STEPS[name].tables))

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        if not self.steps:
            raise ValueError(f"The study has no step. Add a table for one of: {', '.join(STEPS)}.")
        for name in self.steps:
            for needed in set(STEPS[name].needs) - self.steps.keys():
                raise ValueError(f"[{name}] builds on [{needed}]. Add that step.")
        if self.tier1 and self.all_customers and not self.rhwm:
            raise ValueError("[tier1] needs the TOCAs. Add [rhwm], or post their sums.")
        return self


def derive(study: Study, sources: Sources) -> Sheet:
    sheet = Sheet(sources)
    for model, rows in sources.tables.items():
        model.check_together(list(rows))
    for name, terms in study.steps.items():
        needed = (study.steps[earlier] for earlier in STEPS[name].needs)
        STEPS[name].derive(replace(sheet, step=name, where=str(terms.where())), terms, *needed)
    used = {figure.name for figure in sheet.system_totals}
    for name in study.posted.keys() - used:
        remedy = suggest(name, sorted(used)) or "Remove it."
        raise Refusal(study.posted[name].where, "No step of this study reads this.", remedy)
    return sheet
