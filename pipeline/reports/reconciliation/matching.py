"""Which of our lines each row of a received bill stands for."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import accumulate

from pipeline.errors import quoted, suggest
from pipeline.ingest.headers import key
from pipeline.reports.reconciliation.received import ReceivedLine
from pipeline.reports.statement import Row
from pipeline.tables.line_aliases import IGNORE, LineAlias

_TOTAL = re.compile(r"(?i)\b(?:sub)?totals?\b|\b(?:amount|balance|net) due\b|^sum$")
# These settle other bills, and are no charge of this one.
_CARRIED = re.compile(
    r"(?i)\b(?:previous|prior|opening) balance\b|\bbalance (?:brought )?forward\b"
    r"|^payments?(?: received\b|$|\W+thank)|^less the total of revision|\bpreviously billed\b"
)
_SYNONYMS = {
    r"heavy(?: load)?(?: hours?)?|on peak": "hlh",
    r"light(?: load)?(?: hours?)?|off peak": "llh",
    r"nonslice": "non slice",
    r"trueup": "true up",
    r"tier ii|t 2": "tier 2",
    r"(?:tier|t) (?:1|i)|pf(?: \d\d)?|charges?|customer|rates?|services?|the|for|of|and": "",
}
_LEAST_LIKENESS = 0.55


@dataclass
class Match:
    """Lines that stand for each other. Either side may be empty."""

    received: list[ReceivedLine]
    ours: list[Row]
    # For a received line that matches nothing: the line that it may be.
    suggestion: Row | None = None


@dataclass(frozen=True)
class Misadded:
    """A total that is not the sum of the lines that it seems to cover."""

    line: ReceivedLine
    sum_usd: Fraction


@dataclass
class Matching:
    matches: list[Match] = field(default_factory=list)
    misadded: list[Misadded] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def match(
    received: Sequence[ReceivedLine], ours: Sequence[Row], aliases: Sequence[LineAlias]
) -> Matching:
    """Our lines of a business line that the received bill does not touch are left out."""
    found, totals, skipped = Matching(), [], []
    claims: dict[ReceivedLine, set[int]] = {}
    for line in received:
        own = [one for one in aliases if key(one.name) == key(line.name)]
        indexes = _aliased(own, ours, found.notes) if own else _recognized(line, ours)
        if any(one.charge == IGNORE for one in own) or (not own and _CARRIED.search(line.name)):
            skipped.append(line)
            found.notes.append(f"Row {line.row}, {quoted(line.name)}, is not compared.")
        elif not own and not indexes and _TOTAL.search(line.name):
            totals.append(line)
        else:
            claims[line] = indexes
    for line in [line for line, indexes in claims.items() if not indexes and not line.rate]:
        others = [one for one in claims if one is not line]
        # A group's name may stand beside its subtotal, or a sum may have no name at all.
        if line.amount and any(_is_sum(line, run) for run in _runs(line, others, least=2)):
            found.notes.append(f"Row {line.row}, {quoted(line.name)}, is read as a subtotal.")
            del claims[line]
    found.misadded += _misadded(totals, list(claims), skipped)
    found.matches += _grouped(claims, ours)
    spare = [row for index, row in enumerate(ours) if not any(index in c for c in claims.values())]
    for one in found.matches:
        one.suggestion = None if one.ours else _suggestion(one.received[0], spare)
    touched = {row["business_line"] for one in found.matches for row in one.ours}
    touched |= {one.suggestion["business_line"] for one in found.matches if one.suggestion}
    found.matches += [
        Match([], [row]) for row in spare if row["business_line"] in touched or not touched
    ]
    return found


def _words(*texts: str | None) -> frozenset[str]:
    plain = unicodedata.normalize("NFKC", " ".join(filter(None, texts))).casefold()
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", plain))
    for pattern, meaning in _SYNONYMS.items():
        text = re.sub(rf"\b(?:{pattern})\b", meaning, text)
    return frozenset(text.split())


def _recognized(line: ReceivedLine, ours: Sequence[Row]) -> set[int]:
    """By the same words as a line's description or code, in any order. Never by a near miss."""
    if exact := {i for i, row in enumerate(ours) if key(row["description"]) == key(line.name)}:
        return exact
    bare = re.sub(r"\b[A-Z]{2,4}-\d\d\b|\(\w+\)", "", line.name)
    schedule, undated = (re.sub(r"(?<=[A-Z])-\d\d\b", "", t) for t in (line.schedule, line.name))
    for words in _words(schedule, line.name), _words(undated), _words(bare):
        indexes = {index for index, row in enumerate(ours) if words and words in _names(row)}
        if len({ours[index]["charge"] for index in indexes}) == 1:
            return indexes
    return set()


def _names(row: Row) -> Iterator[frozenset[str]]:
    """A name without the period or the item stands for all such lines together."""
    period, item = _words(row["period"]), _words(row["item"])
    for name in _words(row["description"]), _words(row["charge"], row["item"], row["period"]):
        yield from (name, name - period, name - item, name - period - item)


def _aliased(aliases: Iterable[LineAlias], ours: Sequence[Row], notes: list[str]) -> set[int]:
    indexes = set()
    for alias in (alias for alias in aliases if alias.charge != IGNORE):
        charged = {i: row for i, row in enumerate(ours) if key(row["charge"]) == key(alias.charge)}
        fitting = {
            index
            for index, row in charged.items()
            if alias.item in (None, row["item"]) and alias.period in (None, row["period"])
        }
        if not fitting:
            column = "item" if charged else "charge"
            valid = [row[column] for row in charged.values() or ours if row[column]]
            hint = suggest(getattr(alias, column) or "", valid)
            notes.append(f"{alias.where}: our bill has no such line. {hint}".strip())
        indexes |= fitting
    return indexes


def _grouped(claims: dict[ReceivedLine, set[int]], ours: Sequence[Row]) -> Iterator[Match]:
    groups: list[tuple[list[ReceivedLine], set[int]]] = []
    for line, indexes in claims.items():
        joined = [group for group in groups if group[1] & indexes]
        groups = [group for group in groups if not group[1] & indexes]
        lines = [one for group in joined for one in group[0]]
        groups.append(([*lines, line], indexes.union(*(group[1] for group in joined))))
    for lines, indexes in sorted(groups, key=lambda group: group[0][0].row):
        rows = [ours[index] for index in sorted(indexes)]
        if len(lines) == len(rows) and all(claims[line] == indexes for line in lines):
            # Two rows both called "Load Shaping" are told apart by their amounts.
            by_amount = sorted(lines, key=lambda line: line.amount)
            pairs = zip(by_amount, sorted(rows, key=lambda row: row["amount"]), strict=True)
            yield from (Match([one], [row]) for one, row in sorted(pairs, key=lambda p: p[0].row))
        else:
            yield Match(lines, rows)


def _suggestion(line: ReceivedLine, spare: Sequence[Row]) -> Row | None:
    def likeness(row: Row) -> float:
        names = (" ".join(sorted(_words(text))) for text in (line.name, row["description"]))
        same_amount = line.amount and abs(line.amount - Fraction(row["amount"])) <= 1
        same_quantity = line.quantity and line.quantity.may_be(Fraction(row["quantity"]))
        alike = SequenceMatcher(None, *names).ratio()  # type: ignore[call-overload]
        return float(alike + bool(same_amount) + bool(same_quantity) / 2)

    best = max(spare, key=likeness, default=None)
    return best if best and likeness(best) >= _LEAST_LIKENESS else None


def _runs(
    total: ReceivedLine, lines: Sequence[ReceivedLine], least: int = 1
) -> Iterator[list[ReceivedLine]]:
    """The stretches of lines that end just above a total, or start just below it."""
    above = [[line] for line in reversed(lines) if line.row < total.row]
    below = [[line] for line in lines if line.row > total.row]
    return (run for side in (above, below) for run in accumulate(side) if len(run) >= least)


def _is_sum(total: ReceivedLine, lines: Sequence[ReceivedLine]) -> bool:
    doubt_usd = min(line.doubt_usd for line in lines) * len(lines) + total.doubt_usd
    return abs(total.amount - sum(line.amount for line in lines)) <= doubt_usd


def _misadded(
    totals: Sequence[ReceivedLine], lines: Sequence[ReceivedLine], skipped: Sequence[ReceivedLine]
) -> Iterator[Misadded]:
    by_schedule = defaultdict(list)
    for line in lines:
        by_schedule[line.schedule].append(line)
    everything = sorted([*lines, *skipped], key=lambda line: line.row)
    for total in totals if lines else ():
        above = max((one.row for one in totals if one.row < total.row), default=0)
        own = [line for line in lines if above < line.row < total.row]
        is_last = total is totals[-1] and not re.search("(?i)sub", total.name)
        # The last total covers the whole bill, unless each part has had one of its own.
        covers = (
            [lines, everything, own]
            if is_last
            else [lines, *_runs(total, lines), *_runs(total, everything), *by_schedule.values()]
        )
        if not any(_is_sum(total, run) for run in covers if run):
            expected = min(
                (sum((line.amount for line in run), Fraction(0)) for run in (own, lines) if run),
                key=lambda usd: abs(usd - total.amount),
            )
            yield Misadded(total, expected)
