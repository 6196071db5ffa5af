"""Draft bills to findings: the expectation suites decide which bills are held."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pipeline.findings import BillKey, Finding, Severity
from pipeline.ledger import Frames
from pipeline.ledger.tables import BILLS, CHECKS, DETERMINANTS, FINDINGS, KEY, LINES, keys_of
from pipeline.runs.stages.drafts import PROFILE, USES
from pipeline.runs.stages.plan import Plan
from pipeline.validate.suites import read_suites
from pipeline.validate.worker import run_suites

_USE = "series", "role", "schedule"


def check(
    plan: Plan, drafts: Frames, data_docs: Path | None = None
) -> dict[BillKey, list[Finding]]:
    """Every bill that is due, with its findings."""
    found: dict[BillKey, dict[Finding, None]] = {key: {} for key in keys_of(drafts[CHECKS])}
    stated = map(Finding.of, drafts[FINDINGS].iter_rows(named=True))
    for finding in (*stated, *(_from_suites(plan, drafts, data_docs) if found else ())):
        found[finding.bill][finding] = None
    for key in keys_of(drafts[CHECKS].join(drafts[BILLS], KEY, how="anti")):
        if not any(finding.holds for finding in found[key]):
            message = "The readings could not be summed, and no suite says why. Please report this."
            found[key][Finding(key, Severity.ERROR, "not_computed", message)] = None
    return {key: sorted(found[key], key=_holds_first) for key in sorted(found)}


def _holds_first(finding: Finding) -> tuple[bool, str, str]:
    return not finding.holds, finding.rule, finding.message


def _from_suites(plan: Plan, drafts: Frames, data_docs: Path | None) -> Iterator[Finding]:
    tables = {
        # Two shards may both have profiled a series that their customers share.
        PROFILE.name: drafts[PROFILE].unique(["month", *_USE]).sort("month", *_USE),
        DETERMINANTS.name: drafts[DETERMINANTS].drop("revision", "exact_value"),
        LINES.name: drafts[LINES].drop("revision"),
    }
    failures = run_suites(read_suites(plan.files), tables, data_docs)
    users = defaultdict(list)
    for use in drafts[USES].iter_rows(named=True) if failures else ():
        users[use["readings_month"], *(use[name] for name in _USE)].append(use)
    for failure in failures:
        row = failure.row
        of_readings = failure.table == PROFILE.name
        series = row["series"] if of_readings and failure.about_row else None
        for bill in users[row["month"], *(row[n] for n in _USE)] if of_readings else [row]:
            yield Finding(BillKey.of(bill), failure.severity, failure.rule, failure.message, series)
