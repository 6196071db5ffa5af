"""From BPA's finances to the CRAC, DDC and NFB rates: Power GRSP II.C, II.E and II.N."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from pipeline.charges.account import Inputs
from pipeline.charges.power.common import ZERO, total
from pipeline.charges.power.purchasers import purchasers
from pipeline.errors import Refusal
from pipeline.money import MILLS_PER_KWH, Rate, format_number, format_usd
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratebooks.power import PowerBook
from pipeline.ratebooks.power.provisions import Crac, Ddc, EmergencyNfb, RiskClause
from pipeline.settings.power import NfbEvent, PostedAdjustment, PowerFigures

# Contracts whose TOCAs fall short of this are some of BPA's customers, not all of them.
_WHOLE_SYSTEM_PCT = 90


@dataclass(frozen=True)
class Adjustment:
    """A clause's rates in one month. Those of the DDC are negative."""

    charge: str
    name: str
    citation: str
    mills: Fraction
    usd_per_pct: Fraction
    # How much it was set to recover from all rates. None where only its rates are posted.
    amount_usd: Fraction | None
    event: str | None = None


def adjustments(inputs: Inputs, month: Month) -> list[Adjustment]:
    return inputs.once(("risk", month), lambda: list(_Year(inputs, month).adjustments()))


def unmet_conditions(inputs: Inputs, month: Month) -> list[str]:
    """Why the Administrator could not reduce the CRAC as far as given (II.C.3(b))."""
    return inputs.once(("reduction", month), lambda: list(_Year(inputs, month).unmet_conditions()))


def annual_mills(inputs: Inputs, month: Month) -> Fraction:
    """All clauses over the month's fiscal year, weighted by System Shaped Load (II.N.4(f))."""
    months = fiscal_months(month.fiscal_year)
    kwh = {one: _rt1sc_kwh(inputs.book(PowerBook, month), [one]) for one in months}
    weighted = (each.mills * kwh[one] for one in months for each in adjustments(inputs, one))
    return total(weighted) / total(kwh.values())


def true_up_rate(inputs: Inputs, fiscal_year: int) -> Rate:
    """The Load Shaping Charge True-Up Rate, as adjusted."""
    month = Month(fiscal_year, 9)
    rate = inputs.book(PowerBook, month).pf.load_shaping_true_up.at(month)
    return Rate(rate.value - annual_mills(inputs, month), MILLS_PER_KWH, rate.citation)


def melded_scalar_mills(inputs: Inputs, fiscal_year: int) -> Fraction:
    """The PF Melded Equivalent Energy Scalar, as adjusted."""
    month = Month(fiscal_year, 9)
    scalar = inputs.book(PowerBook, month).pf_melded.equivalent_scalar.at(month)
    return scalar.value - annual_mills(inputs, month)


def tier1_equivalent_mills(inputs: Inputs, month: Month, period: Period) -> Fraction:
    rate = inputs.book(PowerBook, month).pf.tier1_equivalent.at(month, period)
    return rate.value + total(each.mills for each in adjustments(inputs, month))


def crac_usd(anr_usd: Fraction, nfb_usd: Fraction, rules: Crac, month: Month) -> Fraction:
    """The NFB Adjustment raises both the part recovered in full and the cap."""
    underrun_usd = rules.threshold_usd.at(month) - anr_usd
    if underrun_usd < rules.least_usd.at(month):
        return ZERO
    usd = _recovered_usd(underrun_usd, rules.in_full_up_to_usd.at(month) + nfb_usd, rules, month)
    return min(usd, rules.cap_usd.at(month) + nfb_usd)


def ddc_usd(anr_usd: Fraction, rules: Ddc, month: Month) -> Fraction:
    excess_usd = anr_usd - rules.threshold_usd.at(month)
    triggers = excess_usd >= rules.least_usd.at(month)
    return min(excess_usd, rules.cap_usd.at(month)) if triggers else ZERO


def surcharge_usd(event: NfbEvent, rules: EmergencyNfb) -> Fraction:
    """What the Emergency NFB Surcharge recovers of an event's Financial Effects."""
    effects_usd, tpp_pct, first = (
        event.financial_effects_usd,
        event.within_year_tpp_pct,
        event.starts,
    )
    if not first or effects_usd is None or effects_usd < rules.least_usd.at(first):
        return ZERO
    if tpp_pct is not None and tpp_pct >= rules.cash_crunch_below_pct.at(first):
        return ZERO
    # A month's bill goes out in the next, so June's is the first of the last quarter.
    if first >= Month(event.fiscal_year, 6):
        return min(effects_usd, rules.last_quarter_monthly_cap_usd.at(first) * len(_months(event)))
    return effects_usd


class _Year:
    def __init__(self, inputs: Inputs, month: Month) -> None:
        self.inputs, self.month = inputs, month
        self.system: PowerFigures = inputs.settings.in_month(month).system
        self.book = inputs.book(PowerBook, month)

    def adjustments(self) -> Iterator[Adjustment]:
        system, book, month = self.system, self.book, self.month
        year = fiscal_months(month.fiscal_year)
        crac = ddc = None
        if system.power_anr_usd.covers(month):
            crac = self._crac_usd(system.power_anr_usd.at(month))
            ddc = ddc_usd(system.power_anr_usd.at(month), book.ddc, month)
        yield from self._rates("crac", "CRAC", book.crac, system.power_crac, crac, year)
        yield from self._rates("ddc", "DDC", book.ddc, system.power_ddc, ddc, year)
        for event in system.nfb_events:
            if month in (months := _months(event)):
                usd, name = surcharge_usd(event, book.emergency_nfb), "Emergency NFB Surcharge"
                yield from self._rates(
                    "nfb_surcharge", name, book.emergency_nfb, event, usd, months
                )

    def unmet_conditions(self) -> Iterator[str]:
        month, rules, given = self.month, self.book.crac, self.system.power_crac
        if not (self.system.power_anr_usd.covers(month) and given.reduced_usd.covers(month)):
            return
        reduced_usd, nfb_usd = given.reduced_usd.at(month), self._nfb_usd()
        if reduced_usd >= crac_usd(self.system.power_anr_usd.at(month), nfb_usd, rules, month):
            return
        if (tpp := given.reduced_tpp_pct).covers(month):
            least_pct = rules.least_tpp_pct.at(month)
            if tpp.at(month) < least_pct:
                yield f"{tpp.where}: a reduction must leave a TPP of {format_number(least_pct)}%."
        if (used := given.treasury_facility_usd).covers(month):
            # The NFB Adjustment raises the cap, but this condition keeps its $100 million.
            least_usd = min(
                _recovered_usd(used.at(month), rules.in_full_up_to_usd.at(month), rules, month),
                rules.cap_usd.at(month) + nfb_usd,
            )
            if reduced_usd < least_usd:
                yield f"{used.where}: a reduced CRAC must recover {format_usd(least_usd)} of this."

    def _nfb_usd(self) -> Fraction:
        if (posted := self.system.power_crac.nfb_adjustment_usd).covers(self.month):
            return posted.at(self.month)
        left_usd = (
            (event.financial_effects_usd or ZERO) - surcharge_usd(event, self.book.emergency_nfb)
            for event in self.system.nfb_events
            if event.fiscal_year == self.month.fiscal_year - 1
        )
        return max(ZERO, total(left_usd))

    def _crac_usd(self, anr_usd: Fraction) -> Fraction:
        month, given = self.month, self.system.power_crac
        usd = crac_usd(anr_usd, self._nfb_usd(), self.book.crac, month)
        if not given.reduced_usd.covers(month):
            return usd
        if given.reduced_usd.at(month) > usd:
            problem = f"This is above the CRAC Amount of {format_usd(usd)}."
            raise Refusal(given.where("reduced_usd"), problem, "Correct it, or power_anr_usd.")
        return given.reduced_usd.at(month)

    def _rates(
        self,
        charge: str,
        name: str,
        rules: RiskClause,
        posted: PostedAdjustment,
        usd: Fraction | None,
        months: Sequence[Month],
    ) -> Iterator[Adjustment]:
        month, rt1sc_kwh = self.month, _rt1sc_kwh(self.book, months)
        if posted.mills_per_kwh.covers(month):
            mills, usd = posted.mills_per_kwh.at(month), None
        elif usd:
            shaped_kwh = rt1sc_kwh * self._non_slice_toca_pct() / 100
            kwh = shaped_kwh + total(map(self.system.untiered_kwh_per_month.at, months))
            if not kwh:
                problem = f"There are no sales to recover the {name} from."
                raise Refusal(self.system.where("non_slice_toca_pct"), problem, "Correct it.")
            mills = 1000 * usd * rules.power_share_pct.at(month) / 100 / kwh
        else:
            return
        # System Shaped Load is RT1SC times the TOCAs, so their sum cancels out of this step.
        usd_per_pct = mills / 1000 * rt1sc_kwh / 100 / len(months)
        if posted.usd_per_pct.covers(month):
            usd_per_pct = posted.usd_per_pct.at(month)
        sign = -1 if charge == "ddc" else 1
        event = posted.id if isinstance(posted, NfbEvent) else None
        if mills or usd_per_pct:
            yield Adjustment(
                charge, name, rules.citation, sign * mills, sign * usd_per_pct, usd, event
            )

    def _non_slice_toca_pct(self) -> Fraction:
        month, posted = self.month, self.system.non_slice_toca_pct
        if posted.given:
            return posted.at(month)
        everyone = [one for account in self.inputs.accounts(month) for one in purchasers(account)]
        if (
            here_pct := total(one.terms.toca_pct.at(month) for one in everyone)
        ) < _WHOLE_SYSTEM_PCT:
            raise Refusal(
                posted.where,
                f"The TOCAs here add up to {format_number(here_pct)}%, not all of BPA's.",
                "Give the sum of all Non-Slice TOCAs, or the clause's posted mills_per_kwh.",
            )
        return total(one.non_slice_toca_pct(month) for one in everyone)


def _recovered_usd(usd: Fraction, in_full_to_usd: Fraction, rules: Crac, month: Month) -> Fraction:
    in_full_usd = min(usd, in_full_to_usd)
    return in_full_usd + (usd - in_full_usd) * rules.beyond_pct.at(month) / 100


def _months(event: NfbEvent) -> list[Month]:
    return event.starts.through(event.ends or Month(event.fiscal_year, 9)) if event.starts else []


def _rt1sc_kwh(book: PowerBook, months: Sequence[Month]) -> Fraction:
    return total(book.pf.rt1sc.kwh.at(month, period) for month in months for period in Period)
