"""Any rate book as a flat list of its figures, found by walking its model."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from pipeline.money import round_half_away
from pipeline.periods import Month, Period
from pipeline.ratebooks.book import Book
from pipeline.ratebooks.figures import Figures
from pipeline.sections import Section
from pipeline.terms import Term

_ABOUT = "id", "title", "business_line", "extends", "starts", "ends", "proposed"
_MOST_PLACES = 20
# One number, or one for each period.
Reading = Fraction | dict[str, Fraction]


@dataclass(frozen=True)
class Figure:
    path: tuple[str, ...]
    value: object
    # Its own, or that of the nearest table around it that has one.
    citation: str
    file: str

    @property
    def key(self) -> str:
        return dotted(self.path)

    @property
    def bpa_id(self) -> str | None:
        """The customer that it is listed for."""
        return next((part for part in self.path if re.fullmatch("[0-9]{5}", part)), None)

    @property
    def is_label(self) -> bool:
        labels = "citation", "schedule", "name", "description"
        return "citations" in self.path or self.path[-1].rpartition("_")[2] in labels


def figures(book: Book) -> list[Figure]:
    return [one for one in _walk(book, (), "", "") if one.path[0] not in _ABOUT]


def reading(term: Term, month: Month) -> Reading | None:
    by_period = {p.lower(): term.at(month, p) for p in Period if term.covers(month, p)}
    if term.covers(month) and len(set(by_period.values())) == 1:
        return term.at(month)
    return by_period or None


def dotted(path: tuple[str, ...]) -> str:
    return ".".join(p if re.fullmatch(r"[A-Za-z0-9_]+", p) else toml(p) for p in path)


def toml(value: object) -> str:
    """A value as it would be written on one line of a book."""
    match value:
        case bool():
            return str(value).lower()
        case Fraction() | Decimal() | int():
            whole, _, places = f"{round_half_away(value, _MOST_PLACES):,f}".partition(".")
            return f"{whole.replace(',', '_')}.{places}".rstrip("0").rstrip(".")
        case Term():
            return toml(value.layers[0])
        case Section():
            return toml({key: inner for key, inner in value if _is_given(inner)})
        case Mapping():
            pairs = (f"{dotted((str(key),))} = {toml(inner)}" for key, inner in value.items())
            return f"{{ {', '.join(pairs)} }}"
        case tuple() | list():
            return f"[{', '.join(map(toml, value))}]"
    return json.dumps(str(value), ensure_ascii=False)


def _walk(value: object, path: tuple[str, ...], citation: str, file: str) -> Iterator[Figure]:
    if isinstance(value, Section):
        citation = getattr(value, "citation", citation)
        own = value.citations if isinstance(value, Figures) else {}
        for key, inner in value:
            yield from _walk(inner, (*path, key), own.get(key, citation), value.where(key).file)
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _walk(inner, (*path, str(key)), citation, file)
    elif _is_given(value):
        yield Figure(path, value, citation, value.where.file if isinstance(value, Term) else file)


def _is_given(value: object) -> bool:
    return value.given if isinstance(value, Term) else value is not None
