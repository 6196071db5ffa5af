"""What a run did, for the terminal."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from pipeline.cli.common import console, print_table, warn
from pipeline.findings import BillKey
from pipeline.money import format_number, format_usd

if TYPE_CHECKING:
    from pipeline.runs.outcomes import Outcome, RunReport

_MOST_BILLS_LISTED = 400
_MOST_BILLS_NAMED = 6


def print_run(report: "RunReport", *, dry_run: bool) -> None:
    """The bills on standard output, and their findings on standard error."""
    out, outcomes = console(), report.outcomes
    if not _print_preamble(report):
        return
    print_findings(outcomes, console(stderr=True))
    listed = outcomes if len(outcomes) <= _MOST_BILLS_LISTED else report.held[:_MOST_BILLS_LISTED]
    headings = "month", "customer", "bill", "status", "rev>", "total>", "now due>", ""
    if listed:
        print_table(headings, [_cells(outcome) for outcome in listed])
    counts = Counter(outcome.status for outcome in outcomes)
    summary = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    if any(outcome.is_new for outcome in outcomes):
        summary += f"; {format_usd(sum(outcome.due_usd for outcome in outcomes))} due"
    stored = (
        f"Stored as run {report.run}." if report.run else "Nothing changed, so nothing was stored."
    )
    out.print(f"{summary}. {'Dry run: nothing was stored.' if dry_run else stored}", soft_wrap=True)


def print_check(report: "RunReport") -> None:
    out = console()
    if _print_preamble(report):
        print_findings(report.outcomes, out)
        held = len(report.held)
        out.print(f"{len(report.outcomes) - held:,} ready to bill, {held:,} held.")


def print_findings(outcomes: Sequence["Outcome"], to: Console) -> None:
    """Each message once, under the bills that it is about. Holds come last, where they are seen."""
    bills = defaultdict(list)
    for finding in (finding for outcome in outcomes for finding in outcome.findings):
        bills[finding.holds, finding.message].append(finding.bill)
    for (holds, message), keys in sorted(bills.items(), key=lambda item: item[0][0]):
        label = ("held", "bold red") if holds else ("warning", "yellow")
        indented = message.replace("\n", "\n    ")
        to.print(Text.assemble(label, f": {_named(keys)}\n  {indented}"), soft_wrap=True)


def _print_preamble(report: "RunReport") -> bool:
    for warning in report.warnings:
        warn("warning", warning)
    if not report.outcomes:
        console().print("No bill is due: no contract in contracts/ has a service in that time.")
    return bool(report.outcomes)


def _named(keys: Sequence[BillKey]) -> str:
    names = [f"{key.customer_id} ({key.month} {key.business_line})" for key in keys]
    more = len(names) - _MOST_BILLS_NAMED
    return ", ".join(names[:_MOST_BILLS_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _cells(outcome: "Outcome") -> list[str]:
    marks = [
        outcome.estimated_pct and f"{format_number(outcome.estimated_pct, 3)}% estimated",
        outcome.peak_estimated and "peak estimated",
        outcome.proposed_rates and "proposed rates",
    ]
    return [
        str(outcome.bill.month),
        outcome.bill.customer_id,
        outcome.bill.business_line,
        outcome.status,
        str(outcome.revision or ""),
        "" if outcome.total_usd is None else format_usd(outcome.total_usd),
        format_usd(outcome.due_usd) if outcome.is_new else "",
        ", ".join(mark for mark in marks if isinstance(mark, str)),
    ]
