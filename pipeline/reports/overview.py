"""The report: one page on a month or a fiscal year, for the person who signs it off."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from pipeline.findings import TRUE_UP, BillKey, Finding
from pipeline.periods import Month
from pipeline.reports.charts import bar_chart
from pipeline.reports.invoice import by_schedule, change_entry, line_cells
from pipeline.reports.listing import Entry, Figure, Listing, Section, Style, total, usd
from pipeline.reports.pages import page
from pipeline.reports.statement import Statement
from pipeline.reports.wording import counted, words, working
from pipeline.settings.issuer import Issuer

_MOST_BARS = 10


@dataclass(frozen=True)
class Overview:
    title: str
    issuer: Issuer | None
    last_run: int
    months: Sequence[Month]
    bills: Sequence[Statement]
    # Of the month before the first.
    earlier_bills: Sequence[Statement]
    findings: Sequence[Finding]
    names: Mapping[str, str]
    # By bill and description: how far each line moves with the estimated intervals at zero.
    # None for a bill that cannot be worked out again.
    on_estimates_usd: Mapping[BillKey, Mapping[str, Decimal] | None]
    true_ups: Sequence[Section]

    def label(self, key: BillKey) -> str:
        service = "true-up" if key.business_line == TRUE_UP else key.business_line
        month = [key.month.name] if len(self.months) > 1 and service != "true-up" else []
        return ", ".join([self.names.get(key.customer_id, key.customer_id), service, *month])


def report_page(overview: Overview) -> str:
    holds: dict[BillKey, list[str]] = defaultdict(list)
    warnings: dict[BillKey, list[str]] = defaultdict(list)
    for finding in sorted(overview.findings, key=lambda one: one.bill):
        (holds if finding.holds else warnings)[finding.bill].append(finding.message)
    customers = defaultdict(list)
    for bill in sorted(overview.bills, key=lambda one: one.key):
        customers[bill.key.customer_id].append(bill)
    priced = filter(None, overview.on_estimates_usd.values())
    moved_usd = (usd for lines in priced for usd in lines.values())
    by_month = [_by_month(overview)] if len(overview.months) > 1 else []
    return page(
        "report.html",
        overview=overview,
        holds=holds,
        warnings=warnings,
        issued={bill.key: bill for bill in overview.bills},
        billed_usd=_total(overview.bills),
        earlier_usd=_total(overview.earlier_bills),
        on_estimates_usd=total(map(abs, moved_usd)),
        sections={
            "changes": [_largest_changes(overview, set(holds))],
            "revenue": [_by_charge(overview), *by_month],
            "estimates": [_on_estimates(overview)],
            "revisions": list(_revisions(overview)),
        },
        customers=sorted(
            ((overview.names[one], _total(bills), bills) for one, bills in customers.items()),
            key=lambda customer: customer[0].casefold(),
        ),
        by_schedule=by_schedule,
        line_cells=line_cells,
        working=working,
        counted=counted,
    )


def _total(bills: Sequence[Statement]) -> Decimal:
    return total(one.bill["total"] for one in bills)


def _percent(part: Decimal, whole: Decimal, sign: str = "") -> str | None:
    if not whole:
        return None
    return f"{sign * (part > 0)}{Figure(100 * Fraction(part) / abs(Fraction(whole)), 1, 1)}%"


def _amounts_by_charge(bills: Sequence[Statement]) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    for line in (line for bill in bills for line in bill.lines):
        amounts[line["charge"]] += line["amount"]
    return amounts


def _largest_changes(overview: Overview, held: set[BillKey]) -> Section:
    title = "Largest changes from the month before"
    bills = {one.key: [one] for one in (*overview.earlier_bills, *overview.bills)}
    billed_months = {key.month for key in bills}
    compared = {month for month in overview.months if {month, month - 1} <= billed_months}
    if not compared:
        return Section(title, "There are no two months of bills to compare.")
    keys = {
        BillKey(month, key.customer_id, key.business_line)
        for key in bills
        for month in (key.month, key.month + 1)
        if month in compared
    }
    changes = []
    for key in sorted(keys):
        before = bills.get(BillKey(key.month - 1, key.customer_id, key.business_line), [])
        now = bills.get(key, [])
        # A bill that waits to be issued has not fallen to nothing.
        if (now or key not in held) and (change_usd := _total(now) - _total(before)):
            changes.append((key, before, now, change_usd))
    largest = sorted(changes, key=lambda change: -abs(change[3]))[:_MOST_BARS]
    if not largest:
        return Section(title, "No bill's total has changed.")
    entries = [
        Entry(
            (
                overview.label(key),
                *(usd(_total(side)) if side else None for side in (before, now)),
                usd(change_usd),
                _percent(change_usd, _total(before), "+"),
            ),
            remark=_main_mover(before, now),
        )
        for key, before, now, change_usd in largest
    ]
    return Section(
        title,
        listing=Listing(("Bill", "Before>", "Now>", "Change>", "Percent>"), entries),
        chart_svg=bar_chart([(overview.label(change[0]), change[3]) for change in largest]),
    )


def _main_mover(before: Sequence[Statement], now: Sequence[Statement]) -> str:
    if not before or not now:
        return "No bill the month before" if now else "No bill this month"
    old, new = _amounts_by_charge(before), _amounts_by_charge(now)
    charge = max(sorted({*old, *new}), key=lambda name: abs(new[name] - old[name]))
    moved_usd = new[charge] - old[charge]
    size = Figure(abs(moved_usd), 0, is_usd=True)
    return f"{words(charge)} {'rose' if moved_usd > 0 else 'fell'} by {size}"


def _by_charge(overview: Overview) -> Section:
    amounts = sorted(_amounts_by_charge(overview.bills).items(), key=lambda one: -abs(one[1]))
    if not amounts:
        return Section("Revenue by charge", "Nothing is billed.")
    whole_usd = _total(overview.bills)
    entries = [Entry((words(name), _percent(one, whole_usd), usd(one))) for name, one in amounts]
    entries.append(Entry(("Total", None, usd(whole_usd)), Style.TOTAL))
    bars = [(words(name), amount) for name, amount in amounts[:_MOST_BARS]]
    if rest := amounts[_MOST_BARS:]:
        bars.append((counted(len(rest), "other charge"), total(amount for _, amount in rest)))
    listing = Listing(("Charge", "Share>", "Amount>"), entries)
    return Section("Revenue by charge", listing=listing, chart_svg=bar_chart(bars))


def _by_month(overview: Overview) -> Section:
    bills = {m: [one for one in overview.bills if one.key.month == m] for m in overview.months}
    entries = [
        Entry((month.name, Figure(len(issued)), usd(_total(issued)) if issued else None))
        for month, issued in bills.items()
    ]
    whole = "Total", Figure(len(overview.bills)), usd(_total(overview.bills))
    bars = [(month.name, _total(issued)) for month, issued in bills.items() if issued]
    return Section(
        "Revenue by month",
        listing=Listing(("Month", "Bills>", "Amount>"), [*entries, Entry(whole, Style.TOTAL)]),
        chart_svg=bar_chart(bars) if bars else None,
    )


def _on_estimates(overview: Overview) -> Section:
    title = "Dollars that rest on estimates"
    if not overview.on_estimates_usd:
        return Section(title, "No bill uses an estimated reading.")
    bills = {one.key: one.bill for one in overview.bills}
    moved = overview.on_estimates_usd
    sizes = {key: total(map(abs, (one or {}).values())) for key, one in moved.items()}
    entries = [
        Entry(
            (
                overview.label(key),
                Figure(bills[key]["estimated_kwh"], 0),
                f"{Figure(bills[key]['estimated_pct'], 2, 2)}%",
                "estimated" if bills[key]["peak_estimated"] else "measured",
                "unknown" if moved[key] is None else usd(sizes[key]),
            ),
            remark="; ".join(f"{n} {usd(v)}" for n, v in (moved[key] or {}).items()),
        )
        for key in sorted(sizes, key=lambda key: -sizes[key])
    ]
    entries.append(Entry(("Total", None, None, None, usd(total(sizes.values()))), Style.TOTAL))
    return Section(
        title,
        "Each bill is worked out again with its estimated intervals at zero. "
        "The dollars are how far its lines move, up or down.",
        Listing(("Bill", "Estimated kWh>", "Of the energy>", "Peak", "Dollars>"), entries),
    )


def _revisions(overview: Overview) -> Iterator[Section]:
    entries = []
    for one in overview.bills:
        if one.before:
            entries.append(
                Entry([f"{overview.label(one.key)}: revision {one.bill['revision']}"], Style.GROUP)
            )
            entries += map(change_entry, one.adjustments)
    if entries:
        headings = "Service", "Before>", "Now>", "Difference>", "Cause"
        yield Section("Revised bills", listing=Listing(headings, entries))
