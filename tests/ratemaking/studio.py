"""A study written in a few lines, and its figures by name and scope."""

from fractions import Fraction
from functools import cache
from textwrap import dedent

import pytest

from pipeline import ratebooks
from pipeline.errors import Refusal
from pipeline.periods import MONTH_KEYS
from pipeline.ratebooks.power import PowerBook
from pipeline.ratemaking.sheet import Sources
from pipeline.ratemaking.study import derive
from pipeline.runs.stages.inputs import read_shelf
from pipeline.runs.studies.files import parse_study

F = Fraction


@cache
def built_in_shelf():
    return read_shelf(ratebooks.built_in_files())


def built_in_book(month):
    return built_in_shelf().in_effect(PowerBook, month, ())


class Figures(dict):
    """Values by keys like "toca_pct town FY 2016". `notes` has the same keys."""

    def __init__(self, figures):
        keyed = {f"{figure.name} {figure.scope}".strip(): figure for figure in figures}
        super().__init__({key: figure.value for key, figure in keyed.items()})
        self.notes = {key: figure.note for key, figure in keyed.items()}

    def named(self, name):
        return [value for key, value in self.items() if key.split()[0] == name]


def study(settings, *, posted=None, all_customers=None, **tables):
    """With `posted`, the study is of some customers only, unless `all_customers` says otherwise."""
    is_whole = posted is None if all_customers is None else all_customers
    toml = f"all_customers = {str(is_whole).lower()}\n{dedent(settings)}\n[posted]\n{posted or ''}"
    files = {
        f"studies/s/{name}.csv": dedent(text).strip().encode() for name, text in tables.items()
    }
    folder = parse_study("s", {"studies/s/study.toml": toml.encode(), **files})
    assert not folder.warnings
    sources = Sources("studies/s", folder.study, folder.tables, built_in_book)
    return Figures(derive(folder.study, sources).figures.values())


def refusal(run, *arguments, **keywords):
    with pytest.raises(Refusal) as refused:
        run(*arguments, **keywords)
    return str(refused.value)


def table(header, *rows):
    return "\n".join((header, *rows))


def every_month(row, **others):
    """Twelve rows from one with {month} in it. `others` gives some months another row."""
    return [others.get(month, row).format(month=month) for month in MONTH_KEYS]
