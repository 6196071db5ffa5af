"""The Load Shaping Charge True-Up, Power GRSP II.L and TRM §5.2.4."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from pipeline.charges.lines import Determinant, Line, Notice
from pipeline.charges.pooling import Pool
from pipeline.charges.power import shared_rate_plan
from pipeline.charges.power.common import ZERO, total
from pipeline.charges.power.purchasers import Purchaser, purchasers
from pipeline.charges.power.risk_rates import true_up_rate
from pipeline.charges.records import MEMBER_WEIGHT
from pipeline.contracts.power.pf import Product
from pipeline.errors import Refusal
from pipeline.money import PCT_OF_USD, Rate, format_number
from pipeline.periods import Month, Period
from pipeline.trueups.results import TrueUp
from pipeline.trueups.year import Year

# BPA posts a TOCA to five places and the loads behind it to three, so they never agree exactly.
_AGREE_WITHIN_AMW = Fraction(2, 1000)
_AGREE_WITHIN_SHARE = Fraction(1, 1000)


@dataclass(frozen=True)
class AnnualLoads:
    """Of one utility, over the year."""

    actual_kwh: Fraction
    toca_load_kwh: Fraction
    rhwm_kwh: Fraction
    above_rhwm_kwh: Fraction

    @property
    def deviation_kwh(self) -> Fraction:
        return self.actual_kwh - self.toca_load_kwh

    @property
    def above_forecast_kwh(self) -> Fraction:
        return self.rhwm_kwh - self.toca_load_kwh

    @property
    def credit_kwh(self) -> Fraction:
        """II.L.2(b): load beyond the forecast that was still within the RHWM."""
        return -max(ZERO, min(self.deviation_kwh, self.above_forecast_kwh))

    @property
    def charge_kwh(self) -> Fraction:
        """II.L.2(c): a shortfall beyond what Above-RHWM Load accounts for."""
        return max(ZERO, -self.deviation_kwh - self.above_rhwm_kwh)

    @property
    def special_credit_kwh(self) -> Fraction:
        """II.L.3. Where one of its conditions fails, a term here is zero or less."""
        if self.deviation_kwh <= 0:
            kwh = min(self.above_rhwm_kwh + self.deviation_kwh, self.above_forecast_kwh)
        else:
            kwh = min(self.above_rhwm_kwh, self.above_forecast_kwh - self.deviation_kwh)
        return -max(ZERO, kwh)

    @property
    def determinant_kwh(self) -> Fraction:
        return self.credit_kwh + self.charge_kwh + self.special_credit_kwh


def true_ups(year: Year) -> Iterator[TrueUp]:
    if not (loads := annual_loads(year)):
        return
    line, steps = _line(year, loads), [*_steps(loads)]
    if shared_rate_plan.takes_part(year.taking(Product.LOAD_FOLLOWING)[-1]):
        steps.append(Determinant("own_true_up_usd", year.rounded_usd(line.exact_usd)))
        line = _shared(year, line)
    yield TrueUp(line, steps, year.months_to_pay(line.exact_usd), [*_disagreements(year, loads)])


def annual_loads(year: Year) -> dict[str | None, AnnualLoads]:
    """By member of a JOE. Empty for a customer that has no such true-up."""
    return {
        member: AnnualLoads(
            total(year.billed(m, "tier1_load_kwh", member, p) for m in months for p in Period),
            *map(total, zip(*(_contract_kwh(one, m) for m, one in months.items()), strict=True)),
        )
        for member, months in _utilities(year).items()
    }


def _utilities(year: Year) -> dict[str | None, dict[Month, Purchaser]]:
    accounts = year.taking(Product.LOAD_FOLLOWING)
    if 0 < len(accounts) < len(year.accounts):
        contract = year.now.contract
        if not contract.true_up.part_year:
            raise Refusal(
                contract.where("true_up") / "part_year",
                f"Load Following ran only from {accounts[0].month} to {accounts[-1].month}, so "
                f"FY {year.number} lacks its twelve bills.",
                'Under [true_up], set part_year = "prorate" to true up those months, or "waive".',
            )
        if contract.true_up.part_year == "waive":
            return {}
    year.bills(accounts)
    utilities: dict[str | None, dict[Month, Purchaser]] = defaultdict(dict)
    for account in accounts:
        for one in purchasers(account):
            utilities[one.member][account.month] = one
    return utilities


def _contract_kwh(one: Purchaser, month: Month) -> list[Fraction]:
    """A month's part of the TOCA Load, the RHWM and the Above-RHWM Load."""
    rhwm_amw = one.terms.rhwm_amw.at(month)
    toca_load_amw = min(rhwm_amw, one.terms.net_requirement_amw.at(month))
    each_amw = toca_load_amw, rhwm_amw, one.terms.above_rhwm_amw.at(month)
    return [amw * 1000 * month.total_hours for amw in each_amw]


def _line(year: Year, loads: Mapping[str | None, AnnualLoads]) -> Line:
    terms = {
        "Credit": total(one.credit_kwh for one in loads.values()),
        "Charge": total(one.charge_kwh for one in loads.values()),
        "SpecialCredit": total(one.special_credit_kwh for one in loads.values()),
    }
    rate, printed = true_up_rate(year.inputs, year.number), year.book.pf.load_shaping_true_up
    printed_mills = printed.at(year.last_month).value
    note = f"The rate is {format_number(printed_mills)} mills/kWh before CRAC, DDC and NFB."
    return Line(
        schedule=year.book.pf.schedule,
        charge="load_shaping",
        description="Load Shaping Charge True-Up",
        quantity=total(terms.values()),
        rate=rate,
        formula=" + ".join(terms),
        terms=terms,
        note=note if rate.value != printed_mills else None,
    )


def _steps(loads: Mapping[str | None, AnnualLoads]) -> Iterator[Determinant]:
    for member, one in loads.items():
        for name, kwh in {
            "actual_tier1_load_kwh": one.actual_kwh,
            "toca_load_kwh": one.toca_load_kwh,
            "annual_deviation_kwh": one.deviation_kwh,
            "rhwm_kwh": one.rhwm_kwh,
            "above_forecast_kwh": one.above_forecast_kwh,
            "above_rhwm_load_kwh": one.above_rhwm_kwh,
            "credit_kwh": one.credit_kwh,
            "charge_kwh": one.charge_kwh,
            "special_credit_kwh": one.special_credit_kwh,
            MEMBER_WEIGHT: one.determinant_kwh,
        }.items():
            yield Determinant(name, kwh, item=member)


def _shared(year: Year, own: Line) -> Line:
    """TRM §7: the participants' true-ups are summed, and shared by SRCA."""
    account = year.taking(Product.LOAD_FOLLOWING)[-1]
    share_pct = shared_rate_plan.srca_pct(account)
    posted = year.now.settings.system.true_ups.shared_rate_plan_usd

    def pooled() -> Pool[str]:
        shares_pct = shared_rate_plan.allocators_pct(account)
        lines = (_line(year, annual_loads(year.of(customer_id))) for customer_id in shares_pct)
        usd = total(year.rounded_usd(line.exact_usd) for line in lines)
        return Pool.among(usd, shares_pct, account.settings.rounding)

    if posted.covers(year.last_month):
        pool = Pool.posted(posted.at(year.last_month), {year.customer_id: share_pct}, Fraction(100))
    else:
        pool = year.inputs.once(("shared true-up", account.month, year.determined), pooled)
    return replace(
        own,
        description=f"Shared Rate Plan {own.description}",
        quantity=pool.usd,
        rate=Rate(share_pct, PCT_OF_USD, year.book.pf.shared_rate_plan.citation),
        formula="AllParticipants",
        terms={"AllParticipants": pool.usd},
        summed_usd=pool.shares_usd[year.customer_id],
    )


def _disagreements(year: Year, loads: Mapping[str | None, AnnualLoads]) -> Iterator[Notice]:
    """An Adjusted TOCA comes with a revised Net Requirement, and the true-up reads the latter."""
    for member, months in _utilities(year).items():
        kwh_per_amw = 1000 * sum(month.total_hours for month in months)
        toca_pct = total(year.billed(month, "toca_pct", member) for month in months) / len(months)
        system_amw = year.rt1sc_kwh(one.month for one in year.accounts) / year.hours / 1000
        billed_amw, toca_load_amw = (
            toca_pct * system_amw / 100,
            loads[member].toca_load_kwh / kwh_per_amw,
        )
        if abs(billed_amw - toca_load_amw) > _AGREE_WITHIN_AMW + _AGREE_WITHIN_SHARE * billed_amw:
            yield Notice(
                "toca_load",
                f"{member or year.customer_id} was billed on a TOCA of {format_number(toca_pct)}%, "
                f"or {format_number(billed_amw, 3)} aMW, but the lesser of rhwm_amw and "
                f"net_requirement_amw is {format_number(toca_load_amw, 3)} aMW. The true-up uses "
                "the latter. If the TOCA was adjusted, revise net_requirement_amw too, and rebill.",
            )
