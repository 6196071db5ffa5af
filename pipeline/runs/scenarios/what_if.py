"""Months priced under other terms, load or rates, beside the actual bills. Nothing is stored."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import polars as pl

from pipeline.charges.account import Account
from pipeline.errors import Refusal, quoted
from pipeline.findings import BillKey, Finding
from pipeline.ledger.tables import BILLS, KEY, LINE_ID, LINES
from pipeline.periods import Month
from pipeline.reports.scenarios import Marginal
from pipeline.runs.revisions.differences import differences
from pipeline.runs.scenarios.alterations import Alteration
from pipeline.runs.scenarios.marginal import marginal_costs
from pipeline.runs.scenarios.pricing import Priced, price
from pipeline.runs.scenarios.scenario import with_books, with_terms
from pipeline.runs.stages.inputs import read_shelf
from pipeline.runs.stages.plan import Plan, Target, plan
from pipeline.sections import Written, read_toml
from pipeline.workspace import Workspace

_FIGURES = "quantity", "rate", "amount"


@dataclass(frozen=True)
class Scenario:
    # Each `key = value` in TOML, with dots between tables: `pf.toca_pct = 0.8`.
    assignments: Sequence[str] = ()
    # A TOML file of such changes, laid out like a contract.
    terms_file: Path | None = None
    removed: Sequence[str] = ()
    load_factor: Fraction = Fraction(1)
    # Each a rate book's id, or the path of its file.
    rates: Sequence[str] = ()


@dataclass(frozen=True)
class WhatIf:
    # The key of each bill, `basis`, `actual`, `what_if` and `difference`. Null is no bill.
    bills: pl.DataFrame
    # The same for each line, with both sides' quantity and rate.
    lines: pl.DataFrame
    marginal: Sequence[Marginal]
    holds: Sequence[Finding]
    warnings: Sequence[str]


def what_if(
    workspace: Workspace,
    months: Sequence[Month],
    scenario: Scenario,
    *,
    only: Collection[str] | None = None,
    marginal: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> WhatIf:
    actual = plan(workspace, months, only)
    targets, changed = actual.targets(), _changed(actual, scenario)
    scaling = Alteration()
    if scenario.load_factor != 1:
        names = (name for account in _accounts(changed, targets) for name in load_series(account))
        scaling = Alteration(factors=dict.fromkeys(names, scenario.load_factor))
        changed = scaling.on(changed)
    today = price(actual, targets, progress)
    priced = today if scenario == Scenario() else price(changed, targets, progress, today)
    issued = actual.ledger.current(BILLS, months).filter(
        pl.col("customer_id").is_in(actual.customer_ids)
    )
    issued_lines = actual.ledger.current(LINES, months).join(issued, KEY, how="semi")
    actual_lines = pl.concat([issued_lines, today.lines.join(issued, KEY, how="anti")])
    bills = _bills(issued, today, priced)
    warnings = [*_stale(issued_lines, today), *_unpriced(today, issued, priced)]
    if scenario.load_factor != 1 and not scaling.factors:
        warnings.append("--scale-load changes nothing: no contract here has a `load`.")
    costs = marginal_costs(changed, scaling, priced.lines, progress) if marginal else []
    unmetered = set(priced.lines["customer_id"]) - {cost.bill.customer_id for cost in costs}
    if marginal and unmetered:
        warnings.append(f"No marginal cost, for want of a `load`: {', '.join(sorted(unmetered))}.")
    return WhatIf(
        bills,
        _lines(actual_lines, priced.lines, bills),
        costs,
        [finding for finding in priced.findings if finding.holds],
        warnings,
    )


def load_series(account: Account) -> Iterator[str]:
    """The meters of each `load` in a contract, and a load's schedule, which would follow it."""
    for table in account.contract, *vars(account.contract).values():
        for key in "load", "utility_delivery", "transfer_load":
            yield from (meter.series for meter in getattr(table, key, None) or ())
    if imbalance := account.contract.energy_imbalance:
        yield imbalance.schedule


def _accounts(planned: Plan, targets: Collection[Target]) -> Iterator[Account]:
    """A contract that is refused holds its bills later."""
    for month, customer_id in targets:
        with suppress(Refusal, KeyError):
            yield planned.inputs.account(customer_id, month)


def _changed(actual: Plan, scenario: Scenario) -> Plan:
    changes = [_assignment(text) for text in scenario.assignments]
    if path := scenario.terms_file:
        changes.insert(0, read_toml(path.read_bytes(), path.name).without("id"))
    changed = with_terms(actual, actual.customer_ids, changes, scenario.removed)
    if not scenario.rates:
        return changed
    files, ids = dict(actual.files), []
    for name in scenario.rates:
        path = Path(name)
        if name in actual.inputs.shelf.books or not path.is_file():
            ids.append(name)
            continue
        if (data := path.read_bytes()) not in files.values():
            files[f"rates/{path.stem} (--rates).toml"] = data
        ids.append(str(read_toml(data, path.name).get("id")))
    return with_books(changed, read_shelf(files), ids)


def _assignment(text: str) -> Written:
    """A shell takes the quotes off a name, so a value that is no TOML is taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise Refusal("--set", f"{quoted(text)} has no value.", "Write it like pf.toca_pct=0.8.")
    parts = (part if part[:1] in "\"'" else f'"{part}"' for part in map(str.strip, key.split(".")))
    key = key if '"' in key or "'" in key else ".".join(parts)
    try:
        return read_toml(f"{key} = {value}".encode(), "--set")
    except Refusal:
        if value[0] in "[{\"'" or '"' in value:
            raise
        return read_toml(f'{key} = "{value}"'.encode(), "--set")


def _bills(issued: pl.DataFrame, today: Priced, priced: Priced) -> pl.DataFrame:
    def side(bills: pl.DataFrame, basis: str) -> pl.DataFrame:
        return bills.select(*KEY, basis=pl.lit(basis), actual="total")

    unissued = today.frames[BILLS].join(issued, KEY, how="anti")
    actual = pl.concat([side(issued, "issued"), side(unissued, "not issued")])
    both = actual.join(
        priced.frames[BILLS].select(*KEY, what_if="total"), KEY, how="full", coalesce=True
    )
    keys = [BillKey.of(row) for row in both.iter_rows(named=True)]

    def known(name: str, side: Priced) -> pl.Expr:
        """A service that one side does not take costs nothing there; a held bill is unknown."""
        held = side.held
        is_held = pl.Series([key in held for key in keys], dtype=pl.Boolean)
        return pl.when(is_held).then(pl.col(name)).otherwise(pl.col(name).fill_null(0))

    difference = known("what_if", priced) - known("actual", today)
    return both.with_columns(difference=difference).sort(KEY)


def _lines(actual: pl.DataFrame, scenario: pl.DataFrame, bills: pl.DataFrame) -> pl.DataFrame:
    def side(lines: pl.DataFrame, name: str) -> pl.DataFrame:
        own = pl.col("description", "unit", "rate_unit", *_FIGURES).name.prefix(f"{name}_")
        return lines.select(*KEY, *LINE_ID, own)

    both = side(actual, "actual").join(
        side(scenario, "what_if"),
        [*KEY, *LINE_ID],
        how="full",
        nulls_equal=True,
        coalesce=True,
        maintain_order="left_right",
    )
    moved = pl.col("what_if_amount").fill_null(0) - pl.col("actual_amount").fill_null(0)
    return (
        both.join(bills.select(*KEY, "difference"), KEY, maintain_order="left")
        .select(
            *KEY,
            *LINE_ID,
            *(
                pl.coalesce(f"what_if_{name}", f"actual_{name}").alias(name)
                for name in ("description", "unit", "rate_unit")
            ),
            *(f"{name}_{figure}" for figure in _FIGURES for name in ("actual", "what_if")),
            difference=pl.when(pl.col("difference").is_not_null()).then(moved),
        )
        .sort(KEY, maintain_order=True)
    )


def _stale(issued_lines: pl.DataFrame, today: Priced) -> Iterator[str]:
    """Or else a correction that awaits `rebill` would pass for an effect of the scenario."""
    before = issued_lines.join(today.lines, KEY, how="semi")
    changes = differences(before, today.lines.join(before, KEY, how="semi"))
    for row in changes.select(KEY).unique(maintain_order=True).iter_rows(named=True):
        key = BillKey.of(row)
        yield (
            f"{key.customer_id}'s {key.business_line} bill for {key.month} is out of date, and "
            "its difference includes that. Run `tierbill rebill` first."
        )


def _unpriced(today: Priced, issued: pl.DataFrame, priced: Priced) -> Iterator[str]:
    billed = {BillKey.of(row) for row in issued.iter_rows(named=True)}
    reasons = {one.bill: one.message for one in today.findings if one.holds}
    if lacking := sorted(today.held - billed - priced.held):
        count = f"{len(lacking):,} bill{'s' * (len(lacking) > 1)}"
        yield f"There is no actual amount for {count}. {reasons[lacking[0]]}"
