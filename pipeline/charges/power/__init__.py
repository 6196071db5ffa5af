"""The power bill."""

from pipeline.charges import installments
from pipeline.charges.account import Account
from pipeline.charges.one_off import one_off_lines
from pipeline.charges.power import (
    appendices,
    conservation,
    demand_claims,
    exchange,
    fps,
    gta,
    irrigation,
    late_payment,
    ldd,
    offered,
    options,
    oversupply,
    provisional_chwm,
    remarketing,
    resources,
    risk,
    shared_rate_plan,
    tier1,
    tier2,
    unanticipated,
    unauthorized,
    untiered,
)
from pipeline.charges.worksheet import BusinessLine
from pipeline.ratebooks.power import PowerBook


def serves(account: Account) -> bool:
    """Whoever takes a service, or still owes something for one that has ended."""
    contract = account.contract
    return bool(
        contract.buys_firm_power
        or contract.pf_exchange
        or contract.fps
        or contract.gta
        or contract.unanticipated_loads
        or installments.due(account)
        or one_off_lines(account, "power")
        or late_payment.settled(account)
        or oversupply.bills_generator(account)
    )


POWER = BusinessLine(
    name="power",
    book_model=PowerBook,
    serves=serves,
    measures=(
        offered.measures,
        tier1.measures,
        shared_rate_plan.measures,
        untiered.measures,
        unanticipated.measures,
        ldd.measures,
        tier2.measures,
        resources.measures,
        fps.measures,
        gta.measures,
        unauthorized.measures,
    ),
    provisions=(
        shared_rate_plan.entries,
        tier1.entries,
        tier2.entries,
        untiered.entries,
        demand_claims.unusable,
        installments.entries,
        # The discount is a percentage of lines above it, a Load Shaping true-up among them.
        ldd.entries,
        irrigation.entries,
        options.entries,
        risk.entries,
        conservation.entries,
        provisional_chwm.entries,
        remarketing.entries,
        unanticipated.entries,
        exchange.entries,
        resources.entries,
        fps.entries,
        gta.entries,
        unauthorized.entries,
        oversupply.entries,
        appendices.entries,
        lambda sheet: one_off_lines(sheet.account, "power"),
        late_payment.entries,
    ),
)
