"""Mistakes that a received bill may rest on. Each is tried by working the bill out that way."""

from calendar import SATURDAY
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction

import holidays

from pipeline import measures
from pipeline.charges.account import Account
from pipeline.errors import quoted
from pipeline.ledger.tables import LINES
from pipeline.money import format_number, format_usd, round_half_away
from pipeline.periods import HOUR, PACIFIC, Month, Period, is_sunday_or_holiday, nerc_holidays
from pipeline.reports.formulas import evaluate
from pipeline.reports.hourly import Hourly
from pipeline.reports.reconciliation.causes import same_lines
from pipeline.reports.reconciliation.comparison import Cause, Comparison, Figures, Part
from pipeline.reports.statement import Row, terms_of
from pipeline.runs.documents.hourly import parts_used
from pipeline.runs.scenarios.alterations import Alteration
from pipeline.runs.scenarios.scenario import with_terms
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import Plan
from pipeline.sections import read_toml

# BPA states a TOCA to five places of a percent.
_TOCA_PLACES = 5
_MOST_METERS_TRIED = 8
# A mistake that gives some lines exactly is also named where it gives this much of a difference.
_MOST_OF_IT = Fraction(4, 5)


@dataclass(frozen=True)
class Trial:
    """Tries hypotheses on one customer's month, and records those that hold in `comparisons`."""

    plan: Plan
    account: Account
    comparisons: Sequence[Comparison]
    progress: Callable[[str], None]

    def run(self, hourly: Hourly) -> None:
        plan, behind, base = self.plan, [], None
        if (toca_pct := _implied_toca_pct(self.comparisons)) is not None:
            text = f"pf.toca_pct = {round_half_away(toca_pct, _TOCA_PLACES)}"
            changes = [read_toml(text.encode(), "the received bill")]
            plan = with_terms(plan, [self.account.contract.id], changes)
            behind, base = [_toca_cause(self.account, toca_pct)], self._lines(plan)
            for one in filter(lambda one: _fits(one, base), self._open()):
                one.explain(*behind)
        for cause, alteration in _mistakes(self.account, hourly, self._loses_energy()):
            if not self._may_rest_on_readings():
                break
            self.progress(f"Trying: {cause.text.removesuffix('.')}")
            altered = replace(alteration, month=self.account.month).on(plan)
            self._try(cause, self._lines(altered), behind, base)

    def _try(
        self, cause: Cause, lines: Sequence[Row], behind: list[Cause], base: Sequence[Row] | None
    ) -> None:
        exact = [one for one in self._open() if _fits(one, lines)]
        # A line that is right, and that this mistake would have moved, speaks against it.
        against = [
            one
            for one in self.comparisons
            if one.match.received and one.line and not one.differs() and not _fits(one, lines)
        ]
        if sum(bool(one.theirs.amount) for one in exact) <= len(against):
            return
        for one in self._open():
            moved_first = base and Figures.of(same_lines(one, base)) != one.ours
            earlier = behind if moved_first else []
            left_usd = one.theirs.amount - Figures.of(same_lines(one, lines)).amount
            if one in exact:
                one.explain(*earlier, cause)
            elif abs(left_usd) <= (1 - _MOST_OF_IT) * abs(one.difference_usd):
                text = f"{cause.text} That accounts for all but {format_usd(abs(left_usd))}."
                one.explain(*earlier, Cause(cause.code, text))

    @property
    def _shaping(self) -> list[Comparison]:
        return [
            one for one in self.comparisons if one.line and one.line["charge"] == "load_shaping"
        ]

    def _loses_energy(self) -> bool:
        """A wrong clock or calendar only moves energy from one period to the other."""
        signs = {one.difference_usd > 0 for one in self._shaping if one.differs()}
        return len(signs) == 1

    def _may_rest_on_readings(self) -> bool:
        """Each mistake in the readings moves a period's energy, so not where both periods agree."""
        if self._shaping and not any(one.differs() for one in self._shaping):
            return False
        return any(one.match.ours[0]["unit"] not in ("%", "each") for one in self._open())

    def _open(self) -> list[Comparison]:
        return [one for one in self.comparisons if one.is_open(Part.QUANTITY)]

    def _lines(self, plan: Plan) -> list[Row]:
        target = self.account.month, self.account.contract.id
        return list(compute(plan, [target])[LINES].iter_rows(named=True))


def _fits(found: Comparison, lines: Sequence[Row]) -> bool:
    if not (rows := same_lines(found, lines)):
        return False
    figures = Figures.of(rows)
    if figures.quantity is None or figures.rate != found.ours.rate:
        return found.comes_to(figures.amount)
    return found.has_quantity(figures.quantity)


def _implied_toca_pct(comparisons: Sequence[Comparison]) -> Fraction | None:
    """One that two lines agree on, or that the bill prints: any amount alone implies some TOCA."""
    votes: Counter[Fraction] = Counter()
    for one in comparisons:
        line, rate = one.line, one.theirs.rate or one.ours.rate
        if not (line and rate and "TOCA" in terms_of(line) and one.is_open(Part.QUANTITY)):
            continue
        at_0, at_1 = (evaluate(line["formula"], {**terms_of(line), "TOCA": n}) for n in (0, 1))
        if at_0 is None or at_1 is None or at_0 == at_1:
            continue
        quantity = one.theirs.amount / one.price_usd(Fraction(1), rate)
        toca_pct = Fraction(round_half_away((quantity - at_0) / (at_1 - at_0), _TOCA_PLACES))
        if 0 < toca_pct <= 100 and one.has_quantity(at_0 + toca_pct * (at_1 - at_0)):
            votes[toca_pct] += 1 + (one.theirs.quantity == toca_pct)
    return next((toca_pct for toca_pct, count in votes.most_common(1) if count > 1), None)


def _toca_cause(account: Account, toca_pct: Fraction) -> Cause:
    assert account.contract.pf
    term, month = account.contract.pf.toca_pct, account.month
    years = [
        m.fiscal_year for m in (month - 12, month + 12) if term.covers(m) and term.at(m) == toca_pct
    ]
    whose = f", which is that of FY {years[0]}" if years else ""
    ours = f"The contract's is {format_number(term.at(month))}%."
    return Cause("other_toca", f"The bill uses a TOCA of {format_number(toca_pct)}%{whose}. {ours}")


def _mistakes(
    account: Account, hourly: Hourly, loses_energy: bool
) -> Iterator[tuple[Cause, Alteration]]:
    """The likeliest first."""
    parts = [
        p for p in parts_used(account) if p.role.is_meter and p.factor and p.series in hourly.units
    ]
    if not parts:
        return
    month, names = account.month, list(dict.fromkeys(part.series for part in parts))
    behind_utc = -(month.start.astimezone(PACIFIC).utcoffset() or timedelta()) // HOUR
    meters = list(_wrong_meters(parts, hourly))
    yield from meters if loses_energy else ()
    yield _shifted(names, 1, "one side takes the end of each hour for its start")
    yield _shifted(names, -1, "one side takes the start of each hour for its end")
    yield from _wrong_calendars(month)
    yield from () if loses_energy else meters
    for hours in behind_utc, -behind_utc:
        yield _shifted(names, hours, "UTC and Pacific time are confused")


def _shifted(names: Sequence[str], hours: int, why: str) -> tuple[Cause, Alteration]:
    size = "an hour" if abs(hours) == 1 else f"{abs(hours)} hours"
    text = f"Its readings are stamped {size} {'later' if hours > 0 else 'earlier'}, as when {why}."
    return Cause("shifted_stamps", text), Alteration(shifts_hours=dict.fromkeys(names, hours))


def _wrong_calendars(month: Month) -> Iterator[tuple[Cause, Alteration]]:
    days = sorted({start.astimezone(PACIFIC).date() for start in month.hour_starts()})
    for day in sorted(nerc_holidays(month.year).intersection(days)):
        text = f"The holiday on {day} is counted as heavy. All its hours are light."
        yield Cause("holiday_as_heavy", text), Alteration(periods={day: Period.HLH})
    federal = holidays.country_holidays("US", years=[month.year, month.year + 1], observed=True)
    for day in (day for day in days if day in federal and not is_sunday_or_holiday(day)):
        text = f"{day} is counted as light. It is a Federal holiday, but not one of BPA's six."
        yield Cause("day_as_light", text), Alteration(periods={day: Period.LLH})
    saturdays = {day: Period.LLH for day in days if day.weekday() == SATURDAY}
    yield Cause("day_as_light", "Saturdays are counted as light."), Alteration(periods=saturdays)


def _wrong_meters(
    parts: Sequence[measures.Part], hourly: Hourly
) -> Iterator[tuple[Cause, Alteration]]:
    zero = Fraction(0)
    if gappy := {p.series: zero for p in parts if hourly.series_hours[p.series]["estimated"].any()}:
        text = "The intervals that we estimated are billed as zero."
        yield Cause("estimates_as_zero", text), Alteration(estimate_factors=gappy)
    loads = {
        part.series: abs(part.factor) for part in reversed(parts) if part.role is measures.Role.LOAD
    }
    if undone := {name: 1 / factor for name, factor in loads.items() if factor != 1}:
        text = "The meters' factors, such as losses, are left out."
        yield Cause("factors_left_out", text), Alteration(factors=undone)
    for name in sorted(loads)[:_MOST_METERS_TRIED] if len(loads) > 1 else ():
        text = f"The meter {quoted(name)} is left out."
        yield Cause("meter_left_out", text), Alteration(factors={name: zero})
