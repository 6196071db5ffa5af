"""The Shared Rate Plan, TRM §7: participants pool their Customer, Tier 2 and shaping charges."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.pooling import Pool
from pipeline.charges.power import tier1, tier2
from pipeline.charges.power.common import Sheet, lone_member, total
from pipeline.charges.power.purchasers import Purchaser, purchasers
from pipeline.errors import Refusal
from pipeline.measures.loads import Load
from pipeline.money import PCT_OF_USD, USD_PER_PCT, Rate, format_number
from pipeline.periods import Month, Period
from pipeline.ratebooks.power import PowerBook

# Posted allocators are rounded, so their sum may miss 100 by this much.
_SLACK_PCT = Fraction(1, 100)


def participants(account: Account) -> list[Account]:
    """Everyone in the plan in the account's month."""
    inputs, month = account.inputs, account.month
    return inputs.once(
        ("shared_rate_plan", month), lambda: list(filter(takes_part, inputs.accounts(month)))
    )


def takes_part(account: Account) -> bool:
    return bool(account.contract.pf and account.contract.pf.shares_rate)


def allocators_pct(account: Account) -> Mapping[str, Fraction]:
    """Every participant's SRCA, by customer id. Refused unless the whole plan is here."""
    return account.inputs.once(("srca", account.month), lambda: _allocators_pct(account))


def srca_pct(account: Account) -> Fraction:
    """As posted, or else the share of the Forecast Net Requirement over the rate period."""
    pf = account.contract.pf
    if pf and pf.srca_pct.given:
        return pf.srca_pct.at(account.month)
    return allocators_pct(account)[account.contract.id]


def measures(account: Account) -> Iterator[Load]:
    posted = account.settings.system.shared_rate_plan.load_shaping_usd
    if takes_part(account) and not posted.given:
        yield from account.inputs.once(("srp_loads", account.month), lambda: _loads(account))


def entries(sheet: Sheet) -> Iterator[Entry]:
    account, month, pf = sheet.account, sheet.month, sheet.contract.pf
    if not pf or not pf.shares_rate:
        return
    rates, posted = sheet.book.pf, account.settings.system.shared_rate_plan
    if pf.thwm_amw.given:
        yield from _over_limit(sheet)
    if not pf.srca_pct.given:
        key = "system.shared_rate_plan figures, with srca_pct in the contract,"
        yield from lone_member(allocators_pct(account), "the Shared Rate Plan", key)
    share_pct = srca_pct(account)
    yield Determinant("srca_pct", share_pct)
    if posted.usd_per_pct.given:
        usd_per_pct = posted.usd_per_pct.at(month)
    else:
        usd_per_pct = account.inputs.once(("srp_rate", month), lambda: _usd_per_pct(account))
    yield Line(
        schedule=rates.schedule,
        charge="shared_rate",
        description="Shared Rate Plan Customer charge",
        quantity=share_pct,
        rate=Rate(usd_per_pct, USD_PER_PCT, rates.shared_rate_plan.citation),
        formula="SRCA",
        terms={"SRCA": share_pct},
    )
    for period in Period:
        yield _load_shaping(sheet, period)
    if (adjustment := posted.resource_shaping_adjustment_usd).covers(month):
        pool = Pool.posted(adjustment.at(month), {account.contract.id: share_pct}, Fraction(100))
        yield _share(sheet, "shared_shaping_adjustment", "Resource Shaping Adjustment", pool)


def _over_limit(sheet: Sheet) -> Iterator[Notice]:
    """Only a warning: BPA admits the participants, and bills those that it has admitted."""
    month, known = sheet.month, [sheet.account]
    # Another customer's faulty contract must not hold a bill for the sake of a warning.
    with suppress(Refusal):
        known = participants(sheet.account)
    terms = (one.contract.pf.thwm_amw for one in known if one.contract.pf)
    sum_amw = total(term.at(month) for term in terms if term.covers(month))
    if sum_amw > (most_amw := sheet.book.pf.shared_rate_plan.most_thwm_amw.at(month)):
        yield Notice(
            "shared_rate_plan_limit",
            f"The participants' THWMs add up to {format_number(sum_amw)} aMW, over the plan's "
            f"{format_number(most_amw)} aMW. Check their thwm_amw and shared_rate_plan.",
        )


def _load_shaping(sheet: Sheet, period: Period) -> Line:
    account, month = sheet.account, sheet.month
    posted = account.settings.system.shared_rate_plan.load_shaping_usd
    if posted.given:
        weights = {account.contract.id: srca_pct(account)}
        pool = Pool.posted(posted.at(month, period), weights, Fraction(100))
    else:
        pool = account.inputs.once(("srp_shaping", month, period), lambda: _pool(sheet, period))
    return _share(sheet, "shared_load_shaping", f"Load Shaping {period}", pool, period)


def _pool(sheet: Sheet, period: Period) -> Pool[str]:
    """Each participant's Load Shaping charge as if it were none."""
    lines = (
        line
        for one in participants(sheet.account)
        for line in tier1.customer_and_shaping_charges(sheet, purchasers(one))
    )
    usd = total(sheet.amount_usd(line) for line in lines if line.period is period)
    return Pool.among(usd, allocators_pct(sheet.account), sheet.account.settings.rounding)


def _share(
    sheet: Sheet, charge: str, name: str, pool: Pool[str], period: Period | None = None
) -> Line:
    return Line(
        schedule=sheet.book.pf.schedule,
        charge=charge,
        period=period,
        description=f"Shared Rate Plan {name}",
        quantity=pool.usd,
        rate=Rate(srca_pct(sheet.account), PCT_OF_USD, sheet.book.pf.shared_rate_plan.citation),
        formula="AllParticipants",
        terms={"AllParticipants": pool.usd},
        summed_usd=pool.shares_usd[sheet.contract.id],
    )


def _loads(account: Account) -> list[Load]:
    group = (one for other in participants(account) for one in purchasers(other))
    return [one.hourly_load(account.month) for one in group]


def _rate_period(account: Account) -> Iterator[tuple[Month, Purchaser]]:
    """Its terms in each month of the rate period. Today's stand in where it had no service."""
    book = account.book(PowerBook)
    for month in book.starts.through(book.ends):
        for one in purchasers(account.in_month(month)) or purchasers(account):
            yield month, one


def _allocators_pct(account: Account) -> dict[str, Fraction]:
    everyone = {one.contract.id: one for one in participants(account)}
    terms = {key: one.contract.pf for key, one in everyone.items() if one.contract.pf}
    where = terms[account.contract.id].where("srca_pct")
    if any(pf.srca_pct.given for pf in terms.values()):
        shares_pct = {key: pf.srca_pct.at(account.month) for key, pf in terms.items()}
        if abs((sum_pct := total(shares_pct.values())) - 100) > _SLACK_PCT:
            raise Refusal(
                where,
                f"The participants' SRCAs here add up to {format_number(sum_pct)}%, not 100%.",
                "Add the other contracts, or give usd_per_pct and load_shaping_usd as posted, "
                "under [system.shared_rate_plan].",
            )
        return shares_pct
    weights = {
        key: total(one.terms.net_requirement_amw.at(m) for m, one in _rate_period(participant))
        for key, participant in everyone.items()
    }
    if not (whole := total(weights.values())):
        raise Refusal(where, "Every participant's Net Requirement is zero.", "Correct them.")
    return {key: 100 * weight / whole for key, weight in weights.items()}


def _usd_per_pct(account: Account) -> Fraction:
    """A month's average of the participants' forecast revenue, for one point of SRCA."""
    book, revenue_usd = account.book(PowerBook), []
    name = book.pf.shared_rate_plan.tier2_rate
    for customer_id in allocators_pct(account):
        for month, one in _rate_period(account.inputs.account(customer_id, account.month)):
            lines = [*tier1.customer_charges(one.terms.toca_pct.at(month), book.pf, month)]
            if amw := one.tier2_amw(month).get(name):
                lines.append(tier2.tier2(name, amw, book.pf, month))
            revenue_usd += [line.exact_usd for line in lines]
    return total(revenue_usd) / len(book.starts.through(book.ends)) / 100
