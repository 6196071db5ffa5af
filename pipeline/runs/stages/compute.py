"""The second stage: readings and contracts to draft bills. It writes nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from pipeline.charges.account import Account
from pipeline.charges.power import POWER
from pipeline.charges.transmission import TRANSMISSION
from pipeline.charges.worksheet import BusinessLine
from pipeline.errors import Refusal
from pipeline.findings import BillKey, Finding, Severity
from pipeline.ledger import Frames
from pipeline.ledger.details import DETAILS
from pipeline.ledger.tables import BILLS, CHECKS, ESTIMATES, KEY, SOURCES, key_frame, keys_of
from pipeline.measures import Measure
from pipeline.periods import Month
from pipeline.runs.stages.drafts import PROFILE, USES, Drafts
from pipeline.runs.stages.measuring import Measured
from pipeline.runs.stages.plan import Plan, Target
from pipeline.validate.profile import Use

BUSINESS_LINES: tuple[BusinessLine[Any], ...] = POWER, TRANSMISSION


@dataclass
class _Job:
    """A bill that is due. It has no account if the contract itself is refused."""

    key: BillKey
    line: BusinessLine[Any]
    account: Account | None = None
    measures: list[Measure[Any]] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)


def compute(
    plan: Plan, targets: Iterable[Target], progress: Callable[[str], None] = lambda _: None
) -> Frames:
    jobs = list(_jobs(plan, list(targets)))
    measured = Measured(plan, (measure for job in jobs for measure in job.measures), progress)
    progress(f"Working out {len(jobs):,} bill{'s' * (len(jobs) != 1)}")
    drafts = Drafts()
    for job in jobs:
        drafts.add_rows(CHECKS, job.key, {"held": False})
        _work_out(job, plan, measured, drafts)
        for message, refusal in {str(refusal): refusal for refusal in job.refusals}.items():
            rule = "rate_book" if refusal.where.startswith(("rates/", "built-in/")) else "terms"
            drafts.add_finding(Finding(job.key, Severity.ERROR, rule, message))
    _add_evidence(jobs, measured, drafts)
    return drafts.frames()


def _jobs(plan: Plan, targets: list[Target]) -> Iterator[_Job]:
    billed = defaultdict(list)
    current = plan.ledger.current(BILLS, {month for month, _ in targets})
    for key in keys_of(current):
        billed[key.month, key.customer_id].append(key.business_line)
    for month, customer_id in targets:
        try:
            account = _account(plan, (month, customer_id))
        except Refusal as refusal:
            names = billed.get((month, customer_id)) or [_likeliest_line(plan, month)]
            for line in BUSINESS_LINES:
                if line.name in names:
                    yield _Job(BillKey(month, customer_id, line.name), line, refusals=[refusal])
            continue
        for line in BUSINESS_LINES:
            if job := _job(BillKey(month, customer_id, line.name), line, account):
                yield job


def _likeliest_line(plan: Plan, month: Month) -> str:
    """For a contract that cannot be read, and so does not say which services it takes."""
    books = [book for book in plan.inputs.shelf.books.values() if not book.proposed]
    in_effect = {book.business_line for book in books if book.covers(month)}
    return next((line.name for line in BUSINESS_LINES if line.name in in_effect), POWER.name)


def _account(plan: Plan, target: Target) -> Account:
    month, customer_id = target
    if customer_id not in plan.inputs.customers:
        # A lost file must not cancel a customer's bills.
        raise Refusal(
            "contracts/",
            f"'{customer_id}' has a bill for {month}, but no contract has that id any more.",
            "Restore the file. To reverse the bill, keep the contract and end its services.",
        )
    return plan.inputs.account(customer_id, month)


def _job(key: BillKey, line: BusinessLine[Any], account: Account) -> _Job | None:
    job = _Job(key, line, account)
    try:
        if not line.serves(account):
            return None
        account.book(line.book_model)
    except Refusal as refusal:
        job.refusals.append(refusal)
    # Even a bill that is held already has its readings checked, so that one run tells all.
    for measures_of in line.measures:
        try:
            for measure in measures_of(account):
                job.measures.append(measure)
        except Refusal as refusal:
            job.refusals.append(refusal)
    return job


def _work_out(job: _Job, plan: Plan, measured: Measured, drafts: Drafts) -> None:
    answers = {m: answer for m in job.measures if (answer := measured.answers.get(m, m)) is not m}
    job.refusals += [answer for answer in answers.values() if isinstance(answer, Refusal)]
    if job.account is None or job.refusals or any(m not in answers for m in job.measures):
        return
    try:
        sheet = job.line.work_out(job.account, answers)
        drafts.add_bill(
            job.key, sheet, plan.issue_date, *measured.estimated(job.key.month, answers)
        )
    except Refusal as refusal:
        job.refusals.append(refusal)


def _add_evidence(jobs: list[_Job], measured: Measured, drafts: Drafts) -> None:
    """What each bill rests on: its series, their files, their estimates and any interval detail."""
    keys, uses = [], []
    for job in jobs:
        used = dict.fromkeys((m.month, Use.of(part)) for m in job.measures for part in m.uses())
        keys += [job.key] * len(used)
        uses += [use._asdict() | {"readings_month": month.first_day} for month, use in used]
        for measure in dict.fromkeys(job.measures) if measured.details else ():
            for table in DETAILS:
                if (detail := measured.details.get(measure, {}).get(table.name)) is not None:
                    key = (pl.lit(value).alias(name) for name, value in job.key.columns.items())
                    drafts.add_frame(table, detail.with_columns(*key))
    frame = USES.frame(uses, beside=key_frame(keys))
    drafts.add_frame(USES, frame)
    for month, filled in measured.filled.items():
        users = (
            frame.filter(readings_month=month.first_day)
            .select(*KEY, "series")
            .unique(maintain_order=True)
        )
        for table, rows in (SOURCES, filled.sources), (ESTIMATES, filled.estimates):
            drafts.add_frame(table, users.join(rows, "series", maintain_order="left_right"))
    for profile in measured.profiles:
        drafts.add_frame(PROFILE, profile)
