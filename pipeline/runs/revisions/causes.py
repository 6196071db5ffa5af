"""Why a line differs from the revision before.

The earlier revision's inputs are exchanged for today's, one kind at a time, and the bill is
worked out again after each. A line's causes are the exchanges that moved it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from pipeline.assets import program_sha256, program_version
from pipeline.errors import Refusal
from pipeline.lake import month_paths
from pipeline.ledger import Ledger
from pipeline.ledger.lookups import Lookups
from pipeline.ledger.tables import BILLS, CHECKS, KEY, LINE_ID, LINES
from pipeline.periods import Month
from pipeline.runs.revisions.differences import differences
from pipeline.runs.revisions.replay import replayer
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.inputs import read_inputs
from pipeline.runs.stages.plan import Plan
from pipeline.settings import FILE_NAME
from pipeline.store import Entry
from pipeline.workspace import Files

_FILES_BY_CAUSE = {
    "contract": ("contracts/",),
    "rates": ("rates/", "built-in/rates/"),
    "settings": (FILE_NAME,),
    "table": ("tables/",),
}
_MOST_NAMED = 5


@dataclass(frozen=True)
class _Exchange:
    cause: str
    # The files, batches or versions that differ.
    names: Sequence[str]
    # The inputs once this exchange, and all before it, are made. Their files are not yet parsed.
    plan: Plan


def with_causes(
    plan: Plan, changes: pl.DataFrame, before: pl.DataFrame, now: pl.DataFrame
) -> pl.DataFrame:
    """`changes` with `cause` and `cause_detail`."""
    found: dict[tuple[Any, ...], list[tuple[str, str]]] = defaultdict(list)
    bills = plan.ledger.current(BILLS, set(map(Month.of, changes["month"].unique())))
    for (number,), issued in bills.join(changes, KEY, how="semi").group_by("run"):
        run = Ledger(plan.workspace).runs.entry(number)
        lines = (frame.join(issued, KEY, how="semi") for frame in (before, now))
        for line, cause in _causes(plan, run, issued.select(KEY), *lines):
            found[line].append(cause)
    causes = [dict(found[line]) for line in changes.select(*KEY, *LINE_ID).iter_rows()]
    return changes.with_columns(
        cause=pl.Series([", ".join(one) for one in causes], dtype=pl.String),
        cause_detail=pl.Series(["; ".join(one.values()) for one in causes], dtype=pl.String),
    )


def _causes(
    plan: Plan, run: Entry, bills: pl.DataFrame, lines: pl.DataFrame, final: pl.DataFrame
) -> Iterator[tuple[tuple[Any, ...], tuple[str, str]]]:
    # A halfway state may not be billable, as with a new meter in the old contract. The exchanges
    # since a bill was last worked out then share whatever moves next.
    unaccounted: dict[tuple[Any, ...], list[tuple[str, str]]] = defaultdict(list)

    def moved(after: pl.DataFrame, worked: pl.DataFrame) -> Iterator[tuple[Any, tuple[str, str]]]:
        changed = differences(lines.join(worked, KEY, how="semi"), after)
        for line in changed.select(*KEY, *LINE_ID).iter_rows():
            yield from (
                (line, cause) for cause in unaccounted[line[:3]] or [("program", _program(run))]
            )

    for exchange in _exchanges(plan, run, bills):
        if (open_bills := differences(lines, final).select(KEY).unique()).is_empty():
            return
        for key in open_bills.iter_rows():
            unaccounted[key].append((exchange.cause, _detail(plan, key[0], exchange.names)))
        with suppress(Refusal):
            after, worked = _lines(exchange.plan, open_bills)
            yield from moved(after, worked)
            lines = pl.concat([lines.join(worked, KEY, how="anti"), after])
            for key in worked.iter_rows():
                del unaccounted[key]
    yield from moved(final, bills)


def _lines(plan: Plan, bills: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The lines of those of `bills` that can be worked out or are not due, and their keys."""
    parsed = replace(plan, inputs=read_inputs(plan.files, Lookups(plan.ledger)))
    drafts = compute(parsed, {(Month.of(day), one) for one, day, _ in bills.iter_rows()})
    failed = drafts[CHECKS].join(drafts[BILLS], KEY, how="anti")
    worked = bills.join(failed, KEY, how="anti")
    return drafts[LINES].join(worked, KEY, how="semi"), worked


def _exchanges(plan: Plan, run: Entry, bills: pl.DataFrame) -> Iterator[_Exchange]:
    months = sorted(set(map(Month.of, bills["month"])))
    try:
        state = replayer(plan.workspace, run)(months[-1])
    except Refusal:
        # This release no longer accepts the saved inputs, so only the program can be named.
        return
    if run.manifest["program_sha256"] != program_sha256():
        yield _Exchange("program", [_program(run)], state)
    if named := _changed_batches(state.batches, plan.batches, months):
        state = replace(state, batches=plan.batches)
        yield _Exchange("readings", named, state)
    # Putting a proposal in effect is a change of rates, though it is made in the settings.
    before, now = (one.inputs.settings.in_month(months[-1]).proposed_rates for one in (state, plan))
    for cause, prefixes in _FILES_BY_CAUSE.items():
        if cause == "rates" and before != now:
            prefixes = (*prefixes, FILE_NAME)
        old, new = _files(state.files, prefixes), _files(plan.files, prefixes)
        if changed := [name for name in sorted({*old, *new}) if old.get(name) != new.get(name)]:
            rest = {name: data for name, data in state.files.items() if name not in old}
            state = replace(state, files={**rest, **new})
            yield _Exchange(cause, changed, state)
    yield _Exchange("another bill", ["a true-up or an earlier bill was issued or revised"], plan)


def _changed_batches(
    before: Collection[Entry], now: Collection[Entry], months: list[Month]
) -> list[str]:
    """Those of the months themselves, or else those of months that a bill may look at."""
    old, new = ({batch.number: batch for batch in side} for side in (before, now))
    changed = [(old | new)[number] for number in sorted(old.keys() ^ new.keys())]
    for near in months, (months[0] - 25).through(months[-1] + 1):
        if batches := [batch for batch in changed if month_paths(batch, near)]:
            return [
                f"{one.manifest['file']} (batch {one.number}{' withdrawn' * (one.number in old)})"
                for one in batches
            ]
    return []


def _files(files: Files, prefixes: tuple[str, ...]) -> Files:
    return {name: data for name, data in files.items() if name.startswith(prefixes)}


def _program(run: Entry) -> str:
    before, now = run.manifest["tierbill_version"], program_version()
    return f"tierbill {before} to {now}" if before != now else f"another build of {now}"


def _detail(plan: Plan, customer_id: str, names: Sequence[str]) -> str:
    """Other customers' contracts are named only if the customer's own is not among them."""
    customer = plan.inputs.customers.get(customer_id)
    if customer and customer.file in names:
        return customer.file
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
