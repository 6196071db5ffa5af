"""How a bill is worked out: each provision in turn writes on one worksheet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Generic, Protocol, TypeVar

from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.contracts import Contract
from pipeline.loads import Load, Usage
from pipeline.periods import Month
from pipeline.ratebooks.book import Book
from pipeline.settings import Settings

B = TypeVar("B", bound=Book)


@dataclass(frozen=True)
class Account:
    """One customer's month, with the contract and settings as amended by then."""

    month: Month
    contract: Contract
    settings: Settings


@dataclass(frozen=True)
class Worksheet(Generic[B]):
    account: Account
    book: B
    usage: Mapping[Load, Usage]
    lines: list[Line] = field(default_factory=list)
    determinants: list[Determinant] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def month(self) -> Month:
        return self.account.month

    @property
    def contract(self) -> Contract:
        return self.account.contract

    def write(self, entry: Entry) -> None:
        match entry:
            case Line():
                self.lines.append(entry)
            case Determinant():
                self.determinants.append(entry)
            case Notice():
                self.notices.append(entry)

    def amount_usd(self, line: Line) -> Decimal:
        """The one place where a line is rounded."""
        return self.account.settings.rounding.apply(line.exact_usd)


class Provision(Protocol[B]):
    """A module of charges. It names the loads it needs, so that DuckDB can sum all at once."""

    def loads(self, account: Account, /) -> Iterable[Load]: ...

    def entries(self, sheet: Worksheet[B], /) -> Iterable[Entry]: ...


@dataclass(frozen=True)
class BusinessLine(Generic[B]):
    """One kind of bill: who gets it, its kind of rate book, and its provisions in bill order."""

    name: str
    book_model: type[B]
    serves: Callable[[Account], bool]
    provisions: Sequence[Provision[B]]

    def loads(self, account: Account) -> list[Load]:
        return [load for provision in self.provisions for load in provision.loads(account)]

    def work_out(self, account: Account, book: B, usage: Mapping[Load, Usage]) -> Worksheet[B]:
        sheet = Worksheet(account, book, usage)
        for provision in self.provisions:
            for entry in provision.entries(sheet):
                sheet.write(entry)
        return sheet
