"""TOML files as typed sections that remember the file and key of every value."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from pipeline.errors import Refusal, suggest
from pipeline.periods import Month
from pipeline.terms import BadEntry, Overlay, Term, TermRule, Varies, Where, exact_number, is_dated
from pipeline.text import decode

YEARS = range(1901, 9998)
_MOST_BYTES = 4 * 2**20
_REMEDY_BY_PYDANTIC_ERROR = {
    "missing": "This key is required. Add it.",
    "string_type": "This must be text. Put it in quotes.",
    "bool_type": "This must be true or false, without quotes.",
    "int_type": "This must be a whole number, without quotes.",
    "tuple_type": "This must be a list. Write [ ] around it, or [[ ]] around a table's name.",
    "model_type": "This must be a table of keys.",
    "dict_type": "This must be a table of keys.",
}


class Written(dict[str, Any]):
    """A TOML table as written, with the place each key came from."""

    def __init__(self, where: Where) -> None:
        super().__init__()
        self.where = where
        self.places: dict[str, Where] = {}

    def place(self, key: str) -> Where:
        return self.places.get(key) or self.where / key

    def without(self, *keys: str) -> "Written":
        rest = Written(self.where)
        rest.update((key, value) for key, value in self.items() if key not in keys)
        rest.places = {key: self.place(key) for key in rest}
        return rest

    def overlaid(self, changes: "Written", *, keep_entries: bool) -> "Written":
        """This table with `changes` applied key by key. Lists are replaced whole.

        So are dated terms, unless `keep_entries` lets them fall back on the earlier entries.
        """
        merged = self.without()
        for key, new in changes.items():
            old = self.get(key)
            if is_dated(new) and keep_entries and old is not None:
                new = Overlay(new, old)
            elif _has_keys(new) and _has_keys(old):
                new = merged[key].overlaid(new, keep_entries=keep_entries)
            merged[key] = new
            merged.places[key] = changes.place(key)
        return merged


def read_toml(data: bytes, name: str) -> Written:
    if len(data) > _MOST_BYTES:
        raise Refusal(name, "The file is over 4 MB.", "Check that it is the TOML file you meant.")
    text = decode(data, name)
    try:
        table = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        hint = (
            'Replace the curly quotes with straight ones (").'
            if "“" in text
            else "Text takes quotes; numbers take no commas or units; a key appears once."
        )
        raise Refusal(name, f"This is not valid TOML: {error}.", hint) from None
    written: Written = _placed(table, Where(name))
    return written


class Section(BaseModel):
    """A table of a TOML file. An unknown key is refused with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    _written: Written = PrivateAttr()

    @classmethod
    def read(cls, written: Written) -> Self:
        try:
            return cls.model_validate(written)
        except ValidationError as error:
            (where, first), *others = (_describe(fault, written) for fault in error.errors())
            rest = "".join(f"\n{place}: {message}" for place, message in others)
            raise Refusal(where, first + rest) from None

    @property
    def written(self) -> Written:
        return self._written

    def where(self, key: str = "") -> Where:
        return self._written.place(key) if key else self._written.where

    @model_validator(mode="wrap")
    @classmethod
    def _remember_places(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, Mapping):
            return validate(data)
        fields = cls.__pydantic_fields__
        for key in data:
            if key not in fields:
                raise BadEntry((key,), f"Unknown key. {suggest(key, fields)}")
        section = validate(data)
        written = data if isinstance(data, Written) else Written(Where(cls.__name__))
        section._written = written
        values = vars(section)
        for key, value in values.items():
            if isinstance(value, Term | dict):
                values[key] = _located(value, written, key)
        return section


S = TypeVar("S", bound=Section)


@dataclass(frozen=True)
class Amended(Generic[S]):
    """A file as first written, and as each of its `[[amendments]]` leaves it."""

    original: S
    amendments: tuple[tuple[Month, S], ...]

    @classmethod
    def read(cls, model: type[S], written: Written, fixed: Iterable[str]) -> "Amended[S]":
        """Check every version now. `fixed` names the keys that no amendment may change."""
        current = written.without("amendments")
        original = model.read(current)
        versions = []
        for starts, changes in _amendments(written):
            for key in set(fixed) & changes.keys():
                raise Refusal(changes.place(key), "This cannot be amended.", "Remove it here.")
            current = current.overlaid(changes, keep_entries=False)
            versions.append((starts, model.read(current)))
        return cls(original, tuple(versions))

    def in_month(self, month: Month) -> S:
        in_force = (version for starts, version in reversed(self.amendments) if starts <= month)
        return next(in_force, self.original)


def one_of(*choices: str) -> PlainValidator:
    def check(written: object) -> str:
        if not isinstance(written, str) or written not in choices:
            raise ValueError(f"'{written}' is not a choice here. {suggest(str(written), choices)}")
        return written

    return PlainValidator(check)


def term(varies: Varies, least: int | None = 0, most: int | None = None) -> PlainValidator:
    return PlainValidator(TermRule(varies, least, most).parse)


def _month(written: object) -> Month:
    if isinstance(written, date):
        raise ValueError(f'This takes a month, not a day. Write "{written.isoformat()[:7]}".')
    return Month.parse(str(written))


def _day(written: object) -> date:
    if type(written) is not date or written.year not in YEARS:
        raise ValueError("This takes a day. Write it like 2020-03-14, without quotes or a time.")
    return written


def _name(written: object) -> str:
    if isinstance(written, bool) or not isinstance(written, str | int):
        raise ValueError(_REMEDY_BY_PYDANTIC_ERROR["string_type"])
    name = str(written).strip()
    if not name or not name.isprintable():
        raise ValueError("This is empty or holds an invisible character. Type it again.")
    return name


Name = Annotated[str, PlainValidator(_name)]
Number = Annotated[Fraction, PlainValidator(lambda written: exact_number(written))]
Day = Annotated[date, PlainValidator(_day)]
YearMonth = Annotated[Month, PlainValidator(_month)]
AnnualTerm = Annotated[Term, term(Varies.BY_FISCAL_YEAR)]
MonthlyTerm = Annotated[Term, term(Varies.BY_MONTH)]
DiurnalTerm = Annotated[Term, term(Varies.BY_PERIOD)]


class _Amendment(Section):
    starts: YearMonth


def _amendments(written: Written) -> list[tuple[Month, Written]]:
    tables = written.get("amendments", [])
    if not isinstance(tables, list) or not all(isinstance(table, Written) for table in tables):
        raise Refusal(
            written.place("amendments"), "This must be a list.", "Head each with [[amendments]]."
        )
    dated = [
        (_Amendment.read(table.without(*table.keys() - {"starts"})).starts, table.without("starts"))
        for table in tables
    ]
    return sorted(dated, key=lambda amendment: amendment[0])


def _has_keys(value: object) -> bool:
    return isinstance(value, Written) and not is_dated(value)


def _placed(value: Any, where: Where) -> Any:
    if isinstance(value, list):
        return [_placed(item, where / index) for index, item in enumerate(value)]
    if not isinstance(value, dict):
        return value
    table = Written(where)
    table.update((key, _placed(item, where / key)) for key, item in value.items())
    return table


def _located(value: object, written: Written, key: str) -> object:
    if isinstance(value, Term):
        return value.located(written.place(key))
    if isinstance(value, dict) and isinstance(inner := written.get(key), Written):
        return {name: _located(item, inner, name) for name, item in value.items()}
    return value


def _describe(fault: ErrorDetails, written: Written) -> tuple[Where, str]:
    cause = fault.get("ctx", {}).get("error")
    value: Any = written
    where = written.where
    for part in (*fault["loc"], *getattr(cause, "path", ())):
        if isinstance(value, Written):
            where, value = value.place(str(part)), value.get(str(part))
        else:
            where /= part
            value = value[part] if isinstance(value, list) and isinstance(part, int) else None
    return where, str(cause or _REMEDY_BY_PYDANTIC_ERROR.get(fault["type"], f"{fault['msg']}."))
