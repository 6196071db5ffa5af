"""What a run did, for the terminal."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from pipeline.cli.common import console, print_table, warn
from pipeline.findings import TRUE_UP, BillKey, Finding
from pipeline.money import format_number, format_usd

if TYPE_CHECKING:
    from pipeline.runs.stages.outcomes import Outcome, RunReport, TrueUpOutcome

NOTHING_DUE = "No bill is due: no contract in contracts/ has a service in that time."
_MOST_BILLS_LISTED = 400
_MOST_BILLS_NAMED = 6


def print_run(report: "RunReport", *, dry_run: bool, only_changes: bool = False) -> None:
    """The results on standard output, and the findings on standard error."""
    from pipeline.runs.stages.outcomes import Status

    out = console()
    _print_warnings(report)
    bills = [
        one for one in report.outcomes if not only_changes or one.status is not Status.UNCHANGED
    ]
    true_ups = [
        one for one in report.true_ups if not only_changes or one.status is not Status.UNCHANGED
    ]
    findings = [finding for bill in bills for finding in bill.findings]
    print_findings([*findings, *report.true_up_findings], console(stderr=True))
    if len(bills) > _MOST_BILLS_LISTED:
        bills = [one for one in bills if one.status is Status.HELD][:_MOST_BILLS_LISTED]
    causes = _causes(report)
    _print(
        ("month", "customer", "bill", "status", "rev>", "total>", "change>", ""),
        [_bill_cells(one, causes[one.bill]) for one in bills],
    )
    _print(
        ("year", "customer", "true-up", "status", "rev>", "amount>", "change>", "on the bills of"),
        [_true_up_cells(one) for one in true_ups],
    )
    if only_changes:
        net_usd: dict[str, Decimal] = defaultdict(Decimal)
        for one in (one for one in report.outcomes if one.status.is_new):
            net_usd[one.bill.customer_id] += one.due_usd
        _print(("customer", "net due>"), [(c, format_usd(net_usd[c])) for c in sorted(net_usd)])
    stored = (
        f"Stored as run {report.run}." if report.run else "Nothing changed, so nothing was stored."
    )
    out.print(
        f"{_summary(report)}{'Dry run: nothing was stored.' if dry_run else stored}", soft_wrap=True
    )


def print_check(report: "RunReport") -> None:
    out = console()
    _print_warnings(report)
    print_findings(report.findings, out)
    held = len({finding.bill for finding in report.findings if finding.holds})
    ready = f"{len(report.outcomes) - held:,} ready to bill, {held:,} held."
    out.print(ready if report.outcomes else NOTHING_DUE)


def print_findings(findings: Iterable[Finding], to: Console) -> None:
    """Each message once, under the bills that it is about. Holds come last, where they are seen."""
    bills = defaultdict(list)
    for finding in findings:
        bills[finding.holds, finding.message].append(finding.bill)
    for (holds, message), keys in sorted(bills.items(), key=lambda item: item[0][0]):
        label = ("held", "bold red") if holds else ("warning", "yellow")
        indented = message.replace("\n", "\n    ")
        to.print(Text.assemble(label, f": {_named(keys)}\n  {indented}"), soft_wrap=True)


def _print_warnings(report: "RunReport") -> None:
    for warning in report.warnings:
        warn("warning", warning)


def _print(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print_table(headings, rows)
        console().print()


def _summary(report: "RunReport") -> str:
    parts = []
    for noun, listed in ("Bills", report.outcomes), ("True-ups", report.true_ups):
        if counts := Counter(one.status for one in listed):
            parts.append(
                f"{noun}: {', '.join(f'{n:,} {status}' for status, n in counts.items())}. "
            )
    if new := [one.due_usd for one in report.outcomes if one.status.is_new]:
        parts.append(f"Due: {format_usd(sum(new))}. ")
    if report.skipped_months:
        parts.append(f"Months skipped, their inputs being the same: {report.skipped_months:,}. ")
    return "".join(parts)


def _causes(report: "RunReport") -> dict[BillKey, dict[str, None]]:
    causes: dict[BillKey, dict[str, None]] = defaultdict(dict)
    for line in report.adjustments.iter_rows(named=True):
        causes[BillKey.of(line)] |= dict.fromkeys(line["cause"].split(", "))
    return causes


def _named(keys: Sequence[BillKey]) -> str:
    names = [
        f"{key.customer_id} (FY {key.month.fiscal_year} true-up)"
        if key.business_line == TRUE_UP
        else f"{key.customer_id} ({key.month} {key.business_line})"
        for key in keys
    ]
    more = len(names) - _MOST_BILLS_NAMED
    return ", ".join(names[:_MOST_BILLS_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _bill_cells(outcome: "Outcome", causes: Iterable[str]) -> list[str]:
    marks = [
        (named := ", ".join(causes)) and f"cause: {named}",
        outcome.estimated_pct and f"{format_number(outcome.estimated_pct, 3)}% estimated",
        outcome.peak_estimated and "peak estimated",
        outcome.proposed_rates and "proposed rates",
    ]
    return [
        str(outcome.bill.month),
        outcome.bill.customer_id,
        outcome.bill.business_line,
        *_figures(outcome.status, outcome.revision, outcome.total_usd, outcome.due_usd),
        "; ".join(mark for mark in marks if mark and isinstance(mark, str)),
    ]


def _true_up_cells(outcome: "TrueUpOutcome") -> list[str]:
    return [
        f"FY {outcome.fiscal_year}",
        outcome.customer_id,
        outcome.kind or "",
        *_figures(outcome.status, outcome.revision, outcome.amount_usd, outcome.change_usd),
        ", ".join(map(str, outcome.months)),
    ]


def _figures(
    status: str, revision: int | None, usd: Decimal | None, change_usd: Decimal
) -> list[str]:
    is_change = status not in ("issued", "unchanged", "held")
    return [
        status,
        str(revision or ""),
        "" if usd is None else format_usd(usd),
        format_usd(change_usd) if is_change else "",
    ]
