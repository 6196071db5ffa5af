"""Helpers for refusing terms that cannot go together."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction

from pipeline.contracts.common import Service
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.sections import Section
from pipeline.terms import Entries, Term, Where


def named_years(*terms: Term) -> set[int]:
    """The fiscal years that these terms have keys for."""
    keys = (key for term in terms for layer in term.layers for key, _ in _walk(layer))
    return {int(key[2:]) for key in keys if key.startswith("fy")}


def is_taken(value: object) -> bool:
    """Whether a key asks for anything. A zero, like a key left out, does not."""
    if isinstance(value, Term):
        entries = (entry for layer in value.layers for _, entry in _walk(layer))
        return any(isinstance(entry, Fraction) and entry for entry in entries)
    if isinstance(value, Mapping):
        return any(map(is_taken, value.values()))
    return bool(value)


def amendment_number(where: Where) -> int:
    """Which amendment wrote a key, or 0 for the contract as first written."""
    found = re.match(r"amendments\[([0-9]+)\]", where.key)
    return int(found[1]) if found else 0


def refuse_together(section: Section, first: str, second: str, why: str) -> None:
    values = getattr(section, first), getattr(section, second)
    if all(value.given if isinstance(value, Term) else value for value in values):
        raise Refusal(section.where(second), f"This cannot go with {first}: {why}", "Remove one.")


def overlap(first: Service, second: Service) -> bool:
    starts = [one.starts or Month(1, 1) for one in (first, second)]
    return first.in_force(max(starts)) and second.in_force(max(starts))


def _walk(entries: Entries, key: str = "") -> Iterator[tuple[str, Entries]]:
    yield key, entries
    if not isinstance(entries, Fraction):
        for inner_key, inner in entries.items():
            yield from _walk(inner, inner_key)
