"""How a bill is worked out: each provision in turn writes on one worksheet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, TypeVar

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.contracts import Contract
from pipeline.measures import Measure
from pipeline.periods import Month
from pipeline.ratebooks.book import Book

B = TypeVar("B", bound=Book)
OtherB = TypeVar("OtherB", bound=Book)
T = TypeVar("T")


@dataclass(frozen=True)
class Worksheet(Generic[B]):
    account: Account
    book: B
    answers: Mapping[Measure[Any], Any]
    lines: list[Line] = field(default_factory=list)
    determinants: list[Determinant] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    other_books: dict[str, Book] = field(default_factory=dict)

    @property
    def month(self) -> Month:
        return self.account.month

    @property
    def contract(self) -> Contract:
        return self.account.contract

    def measured(self, measure: Measure[T]) -> T:
        """The answer to a measure that one of the business line's `measures` asked for."""
        answer: T = self.answers[measure]
        return answer

    def cite(self, book: OtherB) -> OtherB:
        """Record that the bill rests on a second book, so that it says if that is a proposal."""
        self.other_books[book.id] = book
        return book

    def write(self, entry: Entry) -> None:
        match entry:
            case Line():
                self.lines.append(entry)
            case Determinant():
                self.determinants.append(entry)
            case Notice():
                self.notices.append(entry)

    def rounded_usd(self, line: Line) -> Decimal:
        """The one place where a line is rounded."""
        return self.account.settings.rounding.apply(line.exact_usd)

    def amount_usd(self, line: Line) -> Fraction:
        """The same, for further arithmetic."""
        return Fraction(self.rounded_usd(line))


@dataclass(frozen=True)
class BusinessLine(Generic[B]):
    """One kind of bill: who gets it, its kind of rate book, and how it is worked out."""

    name: str
    book_model: type[B]
    serves: Callable[[Account], bool]
    # What the provisions will ask of the readings, named first so that DuckDB sums all at once.
    measures: Sequence[Callable[[Account], Iterable[Measure[Any]]]]
    # In the order of the bill. Each sees the lines of those before it.
    provisions: Sequence[Callable[[Worksheet[B]], Iterable[Entry]]]

    def work_out(self, account: Account, answers: Mapping[Measure[Any], Any]) -> Worksheet[B]:
        sheet = Worksheet(account, account.book(self.book_model), answers)
        for provision in self.provisions:
            for entry in provision(sheet):
                sheet.write(entry)
        return sheet
