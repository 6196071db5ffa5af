"""The OS-14 proposal's Displacement and Administrative Charges, for customers and generators."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from pipeline.charges.account import Account, Inputs
from pipeline.charges.lines import Entry, Line
from pipeline.charges.pooling import Pool, PooledCost, billed_under_cap
from pipeline.charges.power.common import ZERO, Sheet, in_dollars, lone_member, total
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.ratebooks.oversupply import OversupplyBook, Payers
from pipeline.tables.shared import OversupplyCost


@dataclass(frozen=True)
class Due:
    """What one month's bills recover from a class of payers, for the month `incurred`."""

    kind: str
    incurred: Month
    usd: Fraction


def book_of(account: Account) -> OversupplyBook | None:
    """The latest one that has started. It goes on billing after its end, until all is recovered."""

    def find() -> OversupplyBook | None:
        chosen = [
            book
            for book in account.inputs.shelf.books.values()
            if isinstance(book, OversupplyBook)
            and book.starts <= account.month
            and (not book.proposed or book.id in account.settings.proposed_rates)
        ]
        if not chosen:
            return None
        last = min(account.month, max(book.ends for book in chosen))
        return account.inputs.shelf.in_effect(OversupplyBook, last, account.settings.proposed_rates)

    return account.inputs.once(("os14", account.month), find)


def bills_generator(account: Account) -> bool:
    if not (account.contract.os14 and (book := book_of(account))):
        return False
    dues = _dues(account.inputs, book, book.generators, account.month)
    return any(_nameplates_kw(account, due.incurred) for due in dues)


def entries(sheet: Sheet) -> Iterator[Entry]:
    account, contract = sheet.account, sheet.contract
    if not (book := book_of(account)):
        return
    if contract.pf or contract.nr or contract.ip:
        for due in _dues(account.inputs, book, book.power_customers, sheet.month):
            if ratio := _modified_toca(account, sheet.cite(book), due.incurred):
                terms = {"Recovered": due.usd, "ModifiedTOCA": ratio}
                formula, usd = "Recovered * ModifiedTOCA", due.usd * ratio
                yield _line(book.power_customers, due, None, usd, formula, terms)
    if contract.os14 and contract.os14.facilities:
        for due in _dues(account.inputs, book, book.generators, sheet.month):
            yield from _generator_lines(sheet, book, due)


def _dues(inputs: Inputs, book: OversupplyBook, payers: Payers, month: Month) -> list[Due]:
    key = "os14_dues", payers is book.generators, month
    return inputs.once(key, lambda: list(_work_out_dues(inputs, book, payers, month)))


def _work_out_dues(
    inputs: Inputs, book: OversupplyBook, payers: Payers, month: Month
) -> Iterator[Due]:
    """What was incurred before the book starts goes on its first bill."""
    share = payers.share_pct.at(month) / 100
    costs = [
        PooledCost(
            row.month,
            max(book.starts, row.billed_from or row.month + 1),
            share * row.displacement_usd,
        )
        for row in inputs.tables.rows(OversupplyCost)
        if book.recovers_oversupply_of(row.month)
    ]
    for incurred, usd in billed_under_cap(costs, month, payers.monthly_cap_usd.at).items():
        yield Due("displacement", incurred, usd)
    posted = inputs.settings.in_month(month).system.os14.evaluator_usd
    for incurred in book.costs.first_month.through(book.ends):
        if incurred.key == book.costs.evaluator_billed_in and max(book.starts, incurred) == month:
            listed = book.costs.evaluator_usd
            known = listed if listed.covers(incurred) and not posted.covers(incurred) else posted
            if not known.covers(incurred):
                problem = f"The bills for {month} need the evaluator's cost for {incurred}."
                remedy = f"Give evaluator_usd.fy{incurred.fiscal_year} under [system.os14]."
                raise Refusal(posted.where, problem, remedy)
            if usd := known.at(incurred):
                yield Due("administrative", incurred, share * usd)


def _modified_toca(account: Account, book: OversupplyBook, month: Month) -> Fraction:
    """The contract's own, or else the book's for the customer or for a JOE's members."""
    contract, listed = account.contract, book.modified_toca.ratio
    if contract.os14 and contract.os14.modified_toca.given:
        return contract.os14.modified_toca.at(month)
    ratio = ZERO
    for party in [contract] if contract.bpa_id in listed else contract.members or [contract]:
        if party.bpa_id not in listed:
            raise Refusal(
                party.where("bpa_id"),
                f"Rate book '{book.id}' has no Modified TOCA for this customer.",
                "Give a bpa_id that it lists, or modified_toca under [os14].",
            )
        ratio += listed[party.bpa_id].at(month)
    return ratio


def _nameplates_kw(account: Account, month: Month) -> dict[tuple[str, str], Fraction]:
    """By customer and facility: the average of its last day and the month before's."""
    found: dict[tuple[str, str], Fraction] = {}
    for end in month - 1, month:
        terms = account.in_month(end).contract.os14
        for facility in terms.facilities if terms else ():
            if facility.in_force(end) and (kw := facility.nameplate_kw.at(end)):
                key = account.contract.id, facility.id
                found[key] = found.get(key, ZERO) + kw / 2
    return found


def _generator_lines(sheet: Sheet, book: OversupplyBook, due: Due) -> Iterator[Entry]:
    account, posted = sheet.account, sheet.account.settings.system.os14.total_nameplate_kw
    if not (own_kw := _nameplates_kw(account, due.incurred)):
        return
    sheet.cite(book)
    if posted.given:
        if posted.at(due.incurred) < total(own_kw.values()):
            problem = f"For {due.incurred} this is below one generator's own capacity."
            raise Refusal(posted.where, problem, "Correct it.")
        pool = Pool.posted(due.usd, own_kw, posted.at(due.incurred))
    else:
        pool = account.inputs.once(("os14_pool", due, sheet.month), lambda: _pool(account, due))
        owners = dict.fromkeys(customer_id for customer_id, _ in pool.shares_usd)
        yield from lone_member(owners, "the oversupply costs", "system.os14.total_nameplate_kw")
    for key, kw in own_kw.items():
        terms = {"Recovered": due.usd, "Nameplate": kw, "TotalNameplate": pool.total_weight}
        usd, formula = due.usd * kw / pool.total_weight, "Recovered * Nameplate / TotalNameplate"
        line = _line(book.generators, due, key[1], usd, formula, terms)
        yield replace(line, summed_usd=pool.shares_usd[key])


def _pool(account: Account, due: Due) -> Pool[tuple[str, str]]:
    weights_kw = {
        key: kw
        for one in account.inputs.accounts(account.month)
        if one.contract.os14
        for key, kw in _nameplates_kw(one, due.incurred).items()
    }
    return Pool.among(due.usd, weights_kw, account.settings.rounding)


def _line(
    payers: Payers,
    due: Due,
    facility: str | None,
    usd: Fraction,
    formula: str,
    terms: dict[str, Fraction],
) -> Line:
    description = f"Oversupply {due.kind} charge for {due.incurred}"
    return Line(
        schedule=payers.schedule,
        charge=f"oversupply_{due.kind}",
        item=f"{facility}/{due.incurred}" if facility else str(due.incurred),
        description=f"{description}, {facility}" if facility else description,
        quantity=usd,
        rate=in_dollars(payers.citation),
        formula=formula,
        terms=terms,
    )
