"""The 50 aMW that New Publics may add in a rate period, TRM §4.1.6.3 and §4.1.6.5."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from pipeline.ratemaking.rows import ZERO
from pipeline.ratemaking.sheet import Sheet

_PERIOD_LIMIT_AMW = 50
_SMALL_AMW = 10
_MOST_SMALL_EXCEPTIONS = 10
# Figure 4.4 shows that the text's 33.3 percent is a third.
_LAST_TWO = "max(0, CHWM - 34) / 5"
_NEXT_TWO = f"min(24, max(0, CHWM - 10)) / 3 + {_LAST_TWO}"
_SCHEDULE = f"min(10, CHWM) + {_NEXT_TWO}", _NEXT_TWO, _NEXT_TWO, _LAST_TWO, _LAST_TWO


@dataclass
class _Claim:
    # What is still to come, from this rate period on.
    schedule_amw: list[Fraction]
    is_small: bool
    granted_amw: Fraction = ZERO

    @property
    def outstanding_amw(self) -> Fraction:
        return sum(self.schedule_amw, ZERO)

    def receive(self, amw: Fraction) -> None:
        """A shortfall moves to the next period; an advance comes off the last ones."""
        left_amw = self.outstanding_amw - amw
        due_amw, next_amw, *later_amw = *self.schedule_amw, ZERO
        self.granted_amw += amw
        self.schedule_amw = []
        for planned_amw in next_amw + max(ZERO, due_amw - amw), *later_amw:
            self.schedule_amw.append(min(planned_amw, left_amw - self.outstanding_amw))


@dataclass
class PhaseIn:
    """The requests that are not yet granted in full, in the order of notice."""

    small_exceptions: int
    waiting: dict[str, _Claim] = field(default_factory=dict)

    def add(self, sheet: Sheet) -> None:
        """Step 1: spread a request over five rate periods."""
        first_year, customer_id = sheet.scope.fiscal_year, sheet.scope.customer_id
        assert first_year is not None
        assert customer_id is not None
        schedule_amw = [
            sheet.during(first_year + 2 * index).figure(
                "scheduled_chwm_amw", "TRM §4.1.6.5", formula, CHWM=sheet["entitled_chwm_amw"]
            )
            for index, formula in enumerate(_SCHEDULE)
        ]
        if any(schedule_amw):
            is_small = sheet["potential_chwm_amw"] < _SMALL_AMW
            self.waiting[customer_id] = _Claim(schedule_amw, is_small)

    def grant(self, sheet: Sheet) -> None:
        """Steps 2 and 3: scale what is due to the limit, down or up, and carry the rest."""
        if not self.waiting:
            return
        factor = scaling_factor(sheet, self.waiting)
        for customer_id, claim in list(self.waiting.items()):
            own = sheet.of(customer_id)
            amw = self._excepted(own, claim, factor) or own.figure(
                "additional_chwm_amw",
                "TRM §4.1.6.5",
                "min(Due * Factor, Outstanding)",
                Due=claim.schedule_amw[0],
                Factor=factor,
                Outstanding=claim.outstanding_amw,
            )
            own.figure(
                "phased_in_chwm_amw",
                "TRM §4.1.6.5",
                "Before + Additional",
                Before=claim.granted_amw,
                Additional=amw,
            )
            claim.receive(amw)
            if not claim.outstanding_amw:
                del self.waiting[customer_id]

    def _excepted(self, sheet: Sheet, claim: _Claim, factor: Fraction) -> Fraction | None:
        """The first ten small utilities that would be cut get it all, beyond the limit."""
        if not (claim.is_small and factor < 1 and self.small_exceptions < _MOST_SMALL_EXCEPTIONS):
            return None
        self.small_exceptions += 1
        name = "additional_chwm_amw"
        amw = sheet.figure(name, "TRM §4.1.6.3.1", "Outstanding", Outstanding=claim.outstanding_amw)
        sheet.note(name, f"Exception {self.small_exceptions} of ten for small New Publics.")
        return amw


def scaling_factor(sheet: Sheet, claims: Mapping[str, _Claim]) -> Fraction:
    """The factor that fills the limit. What a fully served utility cannot take goes to the rest."""
    # In the order in which a rising factor serves them in full. The last is never set aside.
    rest = sorted(claims.values(), key=lambda claim: claim.outstanding_amw / claim.schedule_amw[0])
    served_amw = ZERO
    while len(rest) > 1:
        factor = (_PERIOD_LIMIT_AMW - served_amw) / sum(claim.schedule_amw[0] for claim in rest)
        if rest[0].schedule_amw[0] * factor < rest[0].outstanding_amw:
            break
        served_amw += rest.pop(0).outstanding_amw
    return sheet.figure(
        "phase_in_ratio",
        "TRM §4.1.6.5",
        "(Limit - ServedInFull) / Due",
        Limit=_PERIOD_LIMIT_AMW,
        ServedInFull=served_amw,
        Due=sum(claim.schedule_amw[0] for claim in rest),
    )
