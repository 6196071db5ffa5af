"""The worksheet of a study: its inputs, and the figures worked out so far."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Annotated, TypeVar, cast

from pydantic import Field, StrictBool

from pipeline.errors import Refusal, quoted, suggest
from pipeline.money import format_number, round_half_away
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratebooks.power import PowerBook
from pipeline.ratemaking.figures import GIVEN, SUM, Figure, Scope
from pipeline.ratemaking.formulas import evaluate
from pipeline.ratemaking.rows import ZERO, StudyRow, UtilityRow, YearKey
from pipeline.sections import Section, term
from pipeline.terms import Term, Varies

R = TypeVar("R", bound=StudyRow)
U = TypeVar("U", bound=UtilityRow)


class Basis(Section):
    """The keys of study.toml that every step shares."""

    # Required, because one utility's row mistaken for the system would get all of its power.
    all_customers: StrictBool
    first_year: YearKey | None = None
    posted: dict[str, Annotated[Term, term(Varies.BY_MONTH, least=None)]] = Field(
        default_factory=dict
    )


@dataclass(frozen=True)
class HlhLoad:
    """Total Retail Load in the Heavy Load Hours of a month."""

    peak_kw: Fraction
    average_kw: Fraction


@dataclass(frozen=True)
class Sources:
    folder: str
    basis: Basis
    tables: Mapping[type[StudyRow], Sequence[StudyRow]]
    power_book: Callable[[Month], PowerBook]
    # From the lake, by customer and month.
    metered: Mapping[tuple[str, Month], HlhLoad] = field(default_factory=dict)


@dataclass(frozen=True)
class Sheet:
    """`of`, `about` and `during` narrow the scope; all share one set of figures."""

    sources: Sources
    step: str = ""
    scope: Scope = field(default_factory=Scope)
    # The input to blame if a formula cannot be worked out.
    where: str = ""
    figures: dict[tuple[str, Scope], Figure] = field(default_factory=dict)
    # The totals over all customers that were needed, whether posted or added up.
    system_totals: list[Figure] = field(default_factory=list)

    def of(self, customer: UtilityRow | str) -> "Sheet":
        if isinstance(customer, UtilityRow):
            return replace(self.of(customer.customer_id), where=customer.where)
        return replace(self, scope=replace(self.scope, customer_id=customer))

    def about(self, item: str) -> "Sheet":
        return replace(self, scope=replace(self.scope, item=item))

    def during(self, when: int | Month, period: Period | None = None) -> "Sheet":
        year, month = (when.fiscal_year, when) if isinstance(when, Month) else (when, None)
        scope = replace(self.scope, fiscal_year=year, month=month, period=period)
        return replace(self, scope=scope)

    @property
    def system(self) -> "Sheet":
        return replace(self, scope=Scope())

    @property
    def years(self) -> tuple[int, int]:
        """The Rate Period (TRM §1.1)."""
        basis = self.sources.basis
        if basis.first_year is None:
            problem = f"[{self.step}] needs the first fiscal year of the rate period."
            raise Refusal(basis.where("first_year"), problem, "Add it above the first table.")
        return basis.first_year, basis.first_year + 1

    def rows(self, model: type[R]) -> Sequence[R]:
        return cast(Sequence[R], self.sources.tables.get(model, ()))

    def required_rows(self, model: type[R]) -> Sequence[R]:
        if not (rows := self.rows(model)):
            raise Refusal(
                f"{self.sources.folder}/{model.table}.csv",
                f"[{self.step}] needs this table, which is missing or empty.",
                f"For an example, run `tierbill rates template {self.step} --name example`.",
            )
        return rows

    def rows_by_customer(self, model: type[U], known: Collection[str]) -> dict[str, list[U]]:
        grouped: dict[str, list[U]] = {customer_id: [] for customer_id in known}
        for row in self.rows(model):
            if row.customer_id not in grouped:
                problem = f"[{self.step}] has no customer {quoted(row.customer_id)}."
                raise Refusal(row.where, problem, suggest(row.customer_id, known))
            grouped[row.customer_id].append(row)
        return grouped

    def figure(
        self, name: str, citation: str, formula: str, /, **terms: Fraction | int
    ) -> Fraction:
        """Work out a formula, and keep it with its terms."""
        try:
            value = evaluate(formula, terms)
        except ZeroDivisionError:
            shown = ", ".join(f"{key} = {format_number(value)}" for key, value in terms.items())
            problem = f"{name} = {formula} divides by zero, with {shown}."
            raise Refusal(self.where, problem, "Correct the input behind that term.") from None
        return self._keep(name, citation, value, formula, terms)

    def total(self, name: str, citation: str, parts: Mapping[str, Fraction]) -> Fraction:
        return self._keep(name, citation, sum(parts.values(), ZERO), SUM, parts)

    def given(self, name: str, citation: str, value: Fraction) -> Fraction:
        return self._keep(name, citation, value, GIVEN, {})

    def note(self, name: str, note: str) -> None:
        """Add what a reader should know of a figure that its formula does not show."""
        self.figures[name, self.scope] = replace(self.figures[name, self.scope], note=note)

    def system_total(self, name: str, citation: str, parts: Mapping[str, Fraction]) -> Fraction:
        """A sum over all customers: of these parts if that is all of them, else as posted."""
        listed = sum(parts.values(), ZERO)
        value = self.system_figure(name, citation, SUM, parts, listed)
        if min(parts.values(), default=0) >= 0 and listed > value and not _agree(value, listed):
            problem = f"The customers of this study alone come to more: {format_number(listed)}."
            raise Refusal(self.sources.basis.posted[name].where, problem, "Check it and its unit.")
        return value

    def system_figure(
        self,
        name: str,
        citation: str,
        formula: str,
        terms: Mapping[str, Fraction | int],
        value: Fraction,
    ) -> Fraction:
        """A figure that takes every customer's inputs, and is otherwise read from [posted]."""
        if not self.sources.basis.all_customers:
            value = self.given(name, citation, self._posted(name))
        else:
            self._keep(name, citation, value, formula, terms)
            if name in self.sources.basis.posted and not _agree(self._posted(name), value):
                raise Refusal(
                    self.sources.basis.posted[name].where,
                    f"The customers' rows do not add up to this. They give {format_number(value)}"
                    f"{f' for {self.scope}' if self.scope.fiscal_year else ''}.",
                    "Look for a missing or doubled row, or set all_customers = false.",
                )
        self.system_totals.append(self.figures[name, self.scope])
        return value

    def find(self, name: str) -> Fraction | None:
        figure = self.figures.get((name, self.scope))
        return figure.value if figure else None

    def __getitem__(self, name: str) -> Fraction:
        return self.figures[name, self.scope].value

    def over_period(self, name: str) -> Fraction:
        return sum((self.during(year)[name] for year in self.years), ZERO)

    def named(self, *names: str) -> list[Figure]:
        """The figures with these names, whatever their scope."""
        return [figure for figure in self.figures.values() if figure.name in names]

    def each(self, name: str) -> dict[str, Fraction]:
        """By customer, the figure of this name and of this scope otherwise."""
        return {
            figure.scope.customer_id: figure.value
            for figure in self.named(name)
            if figure.scope.customer_id and replace(figure.scope, customer_id=None) == self.scope
        }

    def term_in_year(self, annual: Term) -> Fraction:
        """A key of study.toml, in the fiscal year or month of this scope."""
        year = self.scope.fiscal_year
        month = self.scope.month or (fiscal_months(year)[0] if year else None)
        if month and annual.covers(month):
            return annual.at(month)
        if annual.given and isinstance(annual.layers[0], Fraction):
            return annual.layers[0]
        wanted = f"for {self.scope.month or f'fy{year}'}" if month else "that is not dated"
        raise Refusal(annual.where, f"[{self.step}] needs a figure here {wanted}.", "Add it.")

    def _posted(self, name: str) -> Fraction:
        basis = self.sources.basis
        if name not in basis.posted:
            raise Refusal(
                basis.where("posted") / name,
                f"[{self.step}] needs this figure of all customers, and the study has only some.",
                "Add BPA's posted figure under [posted].",
            )
        return self.term_in_year(basis.posted[name])

    def _keep(
        self,
        name: str,
        citation: str,
        value: Fraction,
        formula: str,
        terms: Mapping[str, Fraction | int],
    ) -> Fraction:
        if abs(value) >= 10**18:
            raise Refusal(self.where, f"{name} is out of range.", "Check the inputs' units.")
        figure = Figure(self.step, name, self.scope, value, formula, dict(terms), citation)
        self.figures[name, self.scope] = figure
        return value


def _agree(posted: Fraction, exact: Fraction) -> bool:
    """Whether a posted figure is the exact one, to the places that it shows."""
    places = next(places for places in range(21) if (posted * 10**places).denominator == 1)
    return round_half_away(exact, places) == posted
