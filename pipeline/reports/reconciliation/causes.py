"""The causes that a line's own figures can show, without working the bill out again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice

from pipeline.charges.account import Account
from pipeline.money import format_number, format_usd
from pipeline.periods import Month, Period, hour_instant, hour_label, hour_number
from pipeline.ratebooks.book import Book
from pipeline.reports.formulas import evaluate
from pipeline.reports.hourly import Hourly
from pipeline.reports.reconciliation.comparison import Cause, Comparison, Figures, Part
from pipeline.reports.statement import Row, terms_of
from pipeline.sections import Section
from pipeline.terms import Term

_MOST_SUBSETS = 4096


@dataclass(frozen=True)
class Dated:
    """A term of a contract or a rate book, and the citation beside it."""

    path: tuple[str, ...]
    term: Term
    citation: str | None


def dated_terms(
    value: object, path: tuple[str, ...] = (), cited: str | None = None
) -> Iterator[Dated]:
    if isinstance(value, Term) and value.given:
        yield Dated(path, value, cited)
    elif isinstance(value, Section | dict):
        fields = vars(value) if isinstance(value, Section) else value
        for name, inner in fields.items():
            yield from dated_terms(inner, (*path, str(name)), getattr(value, "citation", cited))
    elif isinstance(value, tuple):
        for index, inner in enumerate(value):
            yield from dated_terms(inner, (*path, str(index)), cited)


def slip(found: Comparison) -> Cause | None:
    """A fault in the received line itself, whatever the readings."""
    lines, amount, ours = found.match.received, found.theirs.amount, found.ours.amount
    if not (lines and found.match.ours and found.differs()):
        return None
    if len(lines) > 1 and ours and all(abs(one.amount - ours) <= found.slack_usd for one in lines):
        rows = " and ".join(str(line.row) for line in lines)
        return Cause("duplicate", f"The line is billed more than once, in rows {rows}.")
    if found.comes_to(-ours):
        return Cause(
            "sign", f"The sign is reversed: this is a {'charge' if ours > 0 else 'credit'}."
        )
    if Part.OTHER not in found.parts_usd:
        return None
    for power in 1, 2, 3, -1, -2, -3:
        scale = Fraction(10) ** power
        if amount and abs(amount - ours * scale) <= found.slack_usd * max(scale, Fraction(1)):
            size = f"{10 ** abs(power):,} times too {'large' if power > 0 else 'small'}"
            return Cause("decimal_point", f"The amount is {size}.", Part.OTHER)
    if _is_transposed(amount, ours):
        return Cause("transposed", "Two digits of the amount have changed places.", Part.OTHER)
    if found.theirs.quantity is not None and found.theirs.rate is not None:
        product = format_usd(found.price_usd(found.theirs.quantity, found.theirs.rate))
        text = f"The bill's own quantity times its rate is {product}, not {format_usd(amount)}."
        return Cause("arithmetic", text, Part.OTHER)
    return None


def other_rate(found: Comparison, account: Account, books: Sequence[Book]) -> Cause | None:
    """The same charge's rate in the other period, in another month, or in another book."""
    if not (line := found.line) or not found.is_open(Part.RATE):
        return None
    month, period = account.month, _period(line)
    own = [
        dated
        for book in books
        for dated in dated_terms(book)
        if _at(dated.term, month, period) == found.ours.rate
    ]
    # A rate that is not a term, such as an average price, is in no other month either.
    for dated in sorted(own, key=lambda one: one.citation != line["citation"])[:1]:
        for value, when in _other_values(dated.term, month, period):
            if found.has_rate(value):
                text = f"The rate, {format_number(value)} {line['rate_unit']}, is that of {when}."
                code = "other_period_rate" if when in tuple(Period) else "other_month_rate"
                return Cause(code, text, Part.RATE)
        for book in account.inputs.shelf.books.values():
            for other in (one for one in dated_terms(book) if one.path == dated.path):
                like = next(
                    (m for m in book.starts.through(book.ends) if m.key == month.key), month
                )
                if (rate := _at(other.term, like, period)) and found.has_rate(rate):
                    return Cause("other_book_rate", f"The rate is that of {book.id}.", Part.RATE)
    return None


def other_term(found: Comparison, account: Account, books: Sequence[Book]) -> Cause | None:
    """A term of the formula, such as the CDQ, taken from another month or left out."""
    if not (line := found.line) or not found.is_open(Part.QUANTITY) or not found.theirs.amount:
        return None
    terms, period = terms_of(line), _period(line)
    dated = [one.term for source in (account.contract, *books) for one in dated_terms(source)]

    def fits(name: str, value: Fraction) -> bool:
        quantity = evaluate(line["formula"], {**terms, name: value})
        return quantity is not None and found.has_quantity(quantity)

    # A TOCA moves several lines, so it is tried on the whole bill.
    for name, ours in (one for one in terms.items() if one[1] and one[0] != "TOCA"):
        if fits(name, Fraction(0)):
            return Cause("term_left_out", f"{name}, {format_number(ours)}, is left out.")
        for term in (one for one in dated if _at(one, account.month, period) == ours):
            for value, when in _other_values(term, account.month, period):
                if fits(name, value):
                    figures = f"{format_number(value)}, not {format_number(ours)}"
                    return Cause("other_month_term", f"{name} is that of {when}: {figures}.")
    return None


def other_peak_hour(
    found: Comparison,
    hourly: Hourly,
    determinants: Sequence[Row],
    highest_kw: Mapping[int, Fraction],
) -> Cause | None:
    """`highest_kw` is the load's highest interval in the heavy hours, by its length in minutes."""
    line, ours = found.line, found.ours.quantity
    if not (line and line["peak_hour_start"] and hourly.load and found.is_open(Part.QUANTITY)):
        return None
    hours = hourly.load_hours.sort("kw", descending=True, maintain_order=True).to_dicts()
    peak = next((h for h in hours if h["hour"] == hour_number(line["peak_hour_start"])), None)
    if peak is None or ours is None or not found.theirs.amount:
        return None
    # A floor at zero hides how far below it our quantity lies.
    unfloored = evaluate(line["formula"].removeprefix("max(0, ").removesuffix(")"), terms_of(line))
    start = (ours or unfloored or 0) - Fraction(peak["kw"])
    dedicated_kw = {
        period: sum(
            d["value"] for d in determinants if (d["name"], d["period"]) == ("dedicated_kw", period)
        )
        for period in Period
    }
    for minutes, kw in highest_kw.items():
        if minutes < 60 and found.has_quantity(start + kw):
            text = f"The peak is the highest {minutes}-minute interval, {format_number(kw, 3)} kW"
            return Cause("interval_peak", f"{text}, not the highest clock hour.")
    for hour in hours:
        netted_kw = Fraction(dedicated_kw[hour["period"]] - dedicated_kw[peak["period"]])
        if any(
            found.has_quantity(start + Fraction(hour["kw"]) - kw) for kw in (netted_kw, Fraction(0))
        ):
            return Cause(
                "other_peak_hour", f"The peak is taken in {_hour(hour)}, not {_hour(peak)}."
            )
    return None


def knock_on(found: Comparison, others: Sequence[Comparison]) -> Cause | None:
    """A percentage of other lines moves when they do."""
    line, ours = found.line, found.ours.quantity
    if not (line and line["unit"] == "$" and ours is not None and found.is_open(Part.QUANTITY)):
        return None
    differing = [one for one in others if one is not found and one.differs()]
    subsets = (s for size in range(len(differing), 0, -1) for s in combinations(differing, size))
    for subset in islice(subsets, _MOST_SUBSETS):
        moved_usd = sum(one.difference_usd for one in subset)
        if found.has_quantity(ours + moved_usd) or found.has_quantity(ours - moved_usd):
            names = ", ".join(one.name for one in subset)
            return Cause("follows", f"This follows from the difference in {names}.")
    return None


def earlier_revision(found: Comparison, history: Sequence[Row]) -> Cause | None:
    """`history` is the lines that this workspace has issued for the month."""
    if found.causes or not (found.match.received and found.match.ours and found.differs()):
        return None
    for revision in sorted({row["revision"] for row in history}, reverse=True):
        rows = same_lines(found, [row for row in history if row["revision"] == revision])
        if rows and found.comes_to(Figures.of(rows).amount):
            text = f"This is the amount of revision {revision} of your own bill."
            return Cause("issued_revision", text, Part.OTHER)
    return None


def same_lines(found: Comparison, rows: Sequence[Row]) -> list[Row]:
    """Of another version of the bill, the lines that the comparison is about."""
    names = "business_line", "charge", "item", "period"
    ids = [[row[name] for name in names] for row in found.match.ours]
    return [row for row in rows if [row[name] for name in names] in ids]


def _period(line: Row) -> Period | None:
    return Period(line["period"]) if line["period"] else None


def _at(term: Term, month: Month, period: Period | None) -> Fraction | None:
    return term.at(month, period) if term.covers(month, period) else None


def _other_values(
    term: Term, month: Month, period: Period | None
) -> Iterator[tuple[Fraction, str]]:
    """With where each is from, the nearest first."""
    places: list[tuple[Month, Period | None, str]] = [(month, p, p.value) for p in Period if period]
    for step in (sign * size for size in range(1, 13) for sign in (-1, 1)):
        places.append((month + step, period, (month + step).name))
    own = term.at(month, period)
    for other_month, other_period, when in places:
        if (value := _at(term, other_month, other_period)) is not None and value != own:
            yield value, when


def _hour(hour: Row) -> str:
    light = ", a light hour" * (hour["period"] == Period.LLH)
    return f"{hour_label(hour_instant(hour['hour']))} ({format_number(hour['kw'], 3)} kW{light})"


def _is_transposed(theirs: Fraction, ours: Fraction) -> bool:
    places = 0 if theirs.denominator == 1 else 2
    one, other = (format_number(usd * 10**places, 0).replace(",", "") for usd in (theirs, ours))
    swaps = (one[:i] + one[i + 1] + one[i] + one[i + 2 :] for i in range(len(one) - 1))
    return one != other and other in swaps
