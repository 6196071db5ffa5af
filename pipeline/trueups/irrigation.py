"""The Irrigation Rate Discount True-Up, Power GRSP II.K.3."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from pipeline.charges.lines import Determinant, Line
from pipeline.charges.power.common import ZERO, total
from pipeline.charges.power.purchasers import purchasers
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.tables.true_ups import Irrigation
from pipeline.trueups.results import TrueUp
from pipeline.trueups.year import Year


def true_ups(year: Year) -> Iterator[TrueUp]:
    served = [account for account in year.accounts if account.contract.pf]
    listed = [
        (a.month, one) for a in served for one in purchasers(a) if one.terms.irrigation_kwh.given
    ]
    if not listed:
        return
    rules, seasons = year.book.irrigation_discount, defaultdict(list)
    discounted_kwh: dict[str | None, Fraction] = defaultdict(Fraction)
    bills = year.bills(served)
    for month, one in listed:
        if month.key in rules.months:
            seasons[one.member].append(month)
            # A month whose bill gave no discount has no such determinant.
            key = "irrigation_discounted_kwh", one.member, None
            discounted_kwh[one.member] += bills[month].determinants.get(key, ZERO)

    loss_pct = rules.true_up_loss_pct.at(year.last_month)
    steps, terms, parts, short_kwh = [], {"Losses": loss_pct}, [], ZERO
    for number, (member, billed_kwh) in enumerate(discounted_kwh.items(), 1):
        if not billed_kwh:
            continue
        metered_kwh = _metered_kwh(year, member, seasons[member])
        measured_kwh = metered_kwh * (1 + loss_pct / 100)
        short_kwh += max(ZERO, billed_kwh - measured_kwh)
        steps += [
            Determinant("billed_irrigation_kwh", billed_kwh, item=member),
            Determinant("metered_irrigation_kwh", metered_kwh, item=member),
            Determinant("measured_irrigation_kwh", measured_kwh, item=member),
        ]
        billed, metered = (f"{name}{number if member else ''}" for name in ("Billed", "Metered"))
        terms |= {billed: billed_kwh, metered: metered_kwh}
        parts.append(f"max(0, {billed} - {metered} * (1 + Losses / 100))")
    if parts:
        line = Line(
            schedule=year.book.pf.schedule,
            charge="irrigation",
            description="Irrigation Rate Discount True-Up",
            quantity=short_kwh,
            rate=rules.at(year.last_month),
            formula=" + ".join(parts),
            terms=terms,
        )
        yield TrueUp(line, steps, months=1)


def _metered_kwh(year: Year, member: str | None, months: Sequence[Month]) -> Fraction:
    rows = year.inputs.tables.of_customer(Irrigation, year.customer_id)
    kwh = {row.month: row.kwh for row in rows if row.member == member}
    if lacking := [str(month) for month in months if month not in kwh]:
        whose = f"member '{member}' of {year.customer_id}" if member else year.customer_id
        raise Refusal(
            "tables/irrigation",
            f"There is no metered irrigation load of {whose} for {', '.join(lacking)}.",
            f"Add a row for each, with customer_id, {'member, ' * bool(member)}month and kwh.",
        )
    return total(kwh[month] for month in months)
