"""A received bill against the one that this workspace's files give today. Nothing is stored."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from pipeline.errors import Refusal, quoted, suggest
from pipeline.findings import BillKey
from pipeline.ledger.tables import BILLS, DETERMINANTS, KEY, LINES
from pipeline.periods import Month
from pipeline.ratebooks.book import Book
from pipeline.reports.files import file_stem, save
from pipeline.reports.hourly import Hourly
from pipeline.reports.reconciliation import causes
from pipeline.reports.reconciliation.comparison import Cause, Comparison, Part, compare
from pipeline.reports.reconciliation.matching import match
from pipeline.reports.reconciliation.received import Received, ReceivedLine, read_received
from pipeline.reports.reconciliation.result import Reconciliation, evidence
from pipeline.reports.statement import Row
from pipeline.runs.documents.hourly import highest_intervals_kw, hourly_data
from pipeline.runs.documents.report import contract_names
from pipeline.runs.revisions.differences import differences
from pipeline.runs.scenarios.hypotheses import Trial
from pipeline.runs.scenarios.pricing import price
from pipeline.runs.stages.plan import Plan, Target, plan
from pipeline.tables.line_aliases import LineAlias
from pipeline.workspace import Workspace

Progress = Callable[[str], None]


def reconcile(
    workspace: Workspace,
    path: Path,
    *,
    customer_id: str | None = None,
    month: Month | None = None,
    sheet: str | None = None,
    tolerance_usd: Fraction = Fraction(1),
    progress: Progress = lambda _: None,
) -> list[Reconciliation]:
    """One for each customer and month that the file has bills of."""
    received = read_received(path, sheet)
    planned = plan(workspace, [], [customer_id] if customer_id else None)
    bills = _bills(received, contract_names(planned), customer_id, month)
    return [
        _reconcile(planned, target, received.where, lines, tolerance_usd, progress)
        for target, lines in sorted(bills.items())
    ]


def write_evidence(workspace: Workspace, result: Reconciliation) -> Path:
    """A power bill's evidence does not replace a transmission bill's."""
    rows = (row for one in result.comparisons for row in one.match.ours)
    services = sorted({row["business_line"] for row in rows})
    name = "-".join([file_stem(result.customer_id), str(result.month), *services])
    return save(workspace.reports / "evidence" / f"{name}.xlsx", evidence(result))


def _bills(
    received: Received, names: Mapping[str, str], customer_id: str | None, month: Month | None
) -> dict[Target, list[ReceivedLine]]:
    """Columns of customers and months say whose each line is, and the flags then choose."""
    bills = defaultdict(list)
    for line in received.lines:
        if not (whose := _whose(line, received, names, customer_id)):
            problem = (
                f"No contract is {quoted(line.customer)}."
                if line.customer
                else "It does not say whose bill it is."
            )
            hint = suggest(line.customer or "", names) or "Add a contract to contracts/ first."
            raise Refusal(received.where, problem, f"Give --customer ID. {hint}")
        if not (when := line.month or month or received.titled_month()):
            raise Refusal(
                received.where, "It does not say its month.", "Give --month, like 2014-05."
            )
        if customer_id in (None, whose) and month in (None, when):
            bills[when, whose].append(line)
    if not bills:
        raise Refusal(received.where, "No line is of that customer and month.", "Check the flags.")
    return bills


def _whose(
    line: ReceivedLine, received: Received, names: Mapping[str, str], given: str | None
) -> str | None:
    if line.customer:
        is_only = len({one.customer for one in received.lines}) == 1
        return _customer([line.customer], names) or (given if is_only else None)
    only = next(iter(names)) if len(names) == 1 else None
    return given or _customer(received.titles, names) or only


def _customer(texts: Sequence[str], names: Mapping[str, str]) -> str | None:
    """The one customer whose id or name stands in the texts, other than inside a longer one."""

    def spaced(text: str) -> str:
        return " " + " ".join(re.findall(r"[^\W_]+", text.casefold())) + " "

    text = "|".join(map(spaced, texts))
    found = {
        words: customer_id
        for customer_id, name in names.items()
        for words in (spaced(customer_id), spaced(name))
        if words.strip() and words in text
    }
    ids = {one for words, one in found.items() if not any(words in w != words for w in found)}
    return ids.pop() if len(ids) == 1 else None


def _reconcile(
    planned: Plan,
    target: Target,
    where: str,
    received: Sequence[ReceivedLine],
    tolerance_usd: Fraction,
    progress: Progress,
) -> Reconciliation:
    month, customer_id = target
    priced = price(planned, [target], progress)
    ours = priced.lines.to_dicts()
    if not ours and not priced.held:
        problem = f"Its contract has no service in force in {month}."
        raise Refusal(customer_id, problem, "Check the month, and the services' starts and ends.")
    matching = match(received, ours, planned.inputs.tables.rows(LineAlias))
    # With one business line held, a bill that matches nothing of the other is the held one.
    is_held = priced.held and not any(one.received and one.ours for one in matching.matches)
    comparisons = [] if is_held else [compare(one) for one in matching.matches]
    keys = sorted({BillKey.of(row) for one in comparisons for row in one.match.ours})
    by_bill = hourly_data(planned, month, keys) if keys else {}
    hourly = Hourly.together(list(by_bill.values()))
    figures = [row for row in priced.frames[DETERMINANTS].to_dicts() if BillKey.of(row) in keys]
    if any(one.differs() for one in comparisons):
        _find_causes(planned, target, comparisons, hourly, figures, progress)
    issued = planned.ledger.current(LINES, [month]).join(priced.frames[BILLS], KEY, how="semi")
    drafted = priced.lines.join(issued, KEY, how="semi")
    stale = [
        f"Your issued bill for {month} is out of date. This compares with what `tierbill rebill` "
        "would now issue."
    ] * len(differences(issued, drafted)[:1])
    return Reconciliation(
        customer_id,
        contract_names(planned).get(customer_id, customer_id),
        month,
        where,
        received,
        tolerance_usd,
        comparisons,
        matching.misadded,
        [*matching.notes, *stale],
        [one for one in priced.findings if one.holds or one.bill in keys],
        figures,
        hourly,
    )


def _find_causes(
    planned: Plan,
    target: Target,
    comparisons: Sequence[Comparison],
    hourly: Hourly,
    determinants: Sequence[Row],
    progress: Progress,
) -> None:
    """The firmest evidence first: some hour of a month can match a wrong peak by chance."""
    month, customer_id = target
    account = planned.inputs.account(customer_id, month)
    books = list(_books_in_effect(planned, month))
    history = planned.ledger.history(LINES, [month]).filter(customer_id=customer_id).to_dicts()

    def look_for(cause_of: Callable[[Comparison], Cause | None]) -> None:
        for one in comparisons:
            if cause := cause_of(one):
                one.explain(cause)

    look_for(causes.slip)
    look_for(lambda one: causes.other_rate(one, account, books))
    look_for(lambda one: causes.other_term(one, account, books))
    Trial(planned, account, comparisons, progress).run(hourly)
    look_for(lambda one: causes.earlier_revision(one, history))
    if hourly.load and any(one.is_open(Part.QUANTITY) for one in comparisons):
        highest_kw = highest_intervals_kw(planned, hourly.load)
        look_for(lambda one: causes.other_peak_hour(one, hourly, determinants, highest_kw))
    look_for(lambda one: causes.knock_on(one, comparisons))


def _books_in_effect(planned: Plan, month: Month) -> Iterator[Book]:
    for model in dict.fromkeys(map(type, planned.inputs.shelf.books.values())):
        with suppress(Refusal):
            yield planned.inputs.book(model, month)
