"""The Transmission CRAC, RDC and FRP Surcharge, Transmission GRSP II.G to II.I."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry
from pipeline.charges.transmission.factors import ZERO, NotedRate, Sheet, book_of, joined, offered
from pipeline.errors import Refusal
from pipeline.money import Rate, format_number, format_usd
from pipeline.periods import Month
from pipeline.ratebooks.transmission.provisions import RiskClause, RiskClauses
from pipeline.settings.transmission import TransmissionRisk
from pipeline.terms import Term

_MILLION = 10**6
_REVISED_CHARGES = {"nt", "ptp", "fpt", "scd", "utility_delivery", "uic_relief", "reservation_fee"}


@dataclass(frozen=True)
class Revision:
    """One clause's change of the rates. A dividend is negative."""

    name: str
    citation: str
    pct: Fraction


def revised(account: Account, rate: Rate) -> Rate:
    """The percentages add: each was found as a share of revenue at the unrevised rates."""
    revisions = [revision for revision in _worked_out(account)[0] if revision.pct]
    if not revisions:
        return rate
    told = ", ".join(f"{one.name} {format_number(one.pct)}%" for one in revisions)
    note = f"The rate of {format_number(rate.value, 9)} is revised by: {told}."
    return NotedRate(
        rate.value * (1 + sum(revision.pct for revision in revisions) / Fraction(100)),
        rate.unit,
        "; ".join([rate.citation, *(revision.citation for revision in revisions)]),
        joined(rate.note if isinstance(rate, NotedRate) else None, note) or note,
    )


def entries(sheet: Sheet) -> Iterator[Entry]:
    if any(line.charge in _REVISED_CHARGES for line in sheet.lines):
        yield from _worked_out(sheet.account)[1]


def underrun_usd(acnr_usd: Fraction, clause: RiskClause, month: Month) -> Fraction:
    """The amount of the CRAC, or of the FRP Surcharge."""
    underrun = clause.threshold_million_usd.at(month) * _MILLION - acnr_usd
    return _triggered_usd(underrun, clause, month)


def _triggered_usd(usd: Fraction, clause: RiskClause, month: Month) -> Fraction:
    if usd < clause.trigger_million_usd.at(month) * _MILLION:
        return ZERO
    return min(usd, clause.cap_million_usd.at(month) * _MILLION)


def _worked_out(account: Account) -> tuple[list[Revision], list[Determinant]]:
    figures, month = account.settings.system.transmission_risk, account.month
    if figures is None:
        return [], []

    def work_out() -> tuple[list[Revision], list[Determinant]]:
        clauses = offered(book_of(account).risk, "risk", account)
        # Months count from October, when the fiscal year starts.
        if (month.number + 2) % 12 < (clauses.first_month + 2) % 12:
            return [], []
        year = _Year(figures, clauses, month, [])
        return year.revisions(), year.determinants

    return account.inputs.once(("transmission_revisions", month), work_out)


@dataclass
class _Year:
    figures: TransmissionRisk
    clauses: RiskClauses
    month: Month
    determinants: list[Determinant]

    def revisions(self) -> list[Revision]:
        figures, clauses = self.figures, self.clauses
        crac = self._pct("crac", figures.crac_pct, lambda: self._underrun(clauses.crac))
        frp = self._pct(
            "frp_surcharge",
            figures.frp_surcharge_pct,
            lambda: self._underrun(clauses.frp_surcharge),
        )
        dividend = self._pct("dividend", figures.dividend_pct, self._dividend_usd)
        return [
            Revision("CRAC", clauses.crac.citation, crac),
            Revision("dividend", clauses.rdc.citation, -dividend),
            Revision("FRP Surcharge", clauses.frp_surcharge.citation, frp),
        ]

    @cached_property
    def acnr_usd(self) -> Fraction:
        """Accumulated Calibrated Net Revenue at the end of the year before, II.G.1.a."""
        figures, last_year = self.figures, self.month - 12
        if figures.acnr_usd.covers(last_year) or not figures.net_revenue_usd.given:
            usd = self._of_year(figures.acnr_usd, last_year.fiscal_year)
        else:
            years = range(self.clauses.accumulated_from_fiscal_year, self.month.fiscal_year)
            calibrations = (
                event.reserves_impact_usd - event.net_revenue_impact_usd
                for event in figures.calibration_events
                if event.fiscal_year in years
            )
            over_usd = self.clauses.calibration_over_million_usd * _MILLION
            usd = sum((self._of_year(figures.net_revenue_usd, year) for year in years), ZERO)
            usd += sum(amount for amount in calibrations if abs(amount) > over_usd)
        self.determinants.append(Determinant("transmission_acnr_usd", usd))
        return usd

    def _of_year(self, figure: Term, fiscal_year: int) -> Fraction:
        if not figure.covers(year_end := Month(fiscal_year, 9)):
            problem = f"The figure of FY {fiscal_year} is needed to bill {self.month}."
            raise Refusal(figure.where, problem, f"Add it under fy{fiscal_year}.")
        return figure.at(year_end)

    def _underrun(self, clause: RiskClause) -> Fraction:
        return underrun_usd(self.acnr_usd, clause, self.month)

    def _pct(self, name: str, posted_pct: Term, amount_usd: Callable[[], Fraction]) -> Fraction:
        figures = self.figures
        finances = figures.net_revenue_usd, figures.acnr_usd, figures.forecast_revenue_usd
        if posted_pct.covers(self.month) or not any(
            figure.given for figure in (*finances, figures.dividend_usd)
        ):
            pct = posted_pct.or_zero(self.month)
        else:
            usd = amount_usd()
            self.determinants.append(Determinant(f"transmission_{name}_usd", usd))
            pct = usd and 100 * usd / self._revenue_usd(usd)
        self.determinants.append(Determinant(f"transmission_{name}_pct", pct))
        return pct

    def _revenue_usd(self, amount_usd: Fraction) -> Fraction:
        revenue = self.figures.forecast_revenue_usd
        if revenue.at(self.month) < amount_usd:
            problem = f"This is less than the {format_usd(amount_usd)} to be spread over it."
            raise Refusal(revenue.where, problem, "Give it in dollars, not in millions.")
        return revenue.at(self.month)

    def _dividend_usd(self) -> Fraction:
        """The Administrator decides what part of the RDC Amount lowers rates."""
        rdc, month, dividend = self.clauses.rdc, self.month, self.figures.dividend_usd
        rdc_usd = _triggered_usd(
            self.acnr_usd - rdc.threshold_million_usd.at(month) * _MILLION, rdc, month
        )
        if rdc_usd:
            power_usd = self._of_year(self.figures.power_acnr_usd, month.fiscal_year - 1)
            over_usd = (
                self.acnr_usd + power_usd - rdc.bpa_threshold_million_usd.at(month) * _MILLION
            )
            rdc_usd = min(rdc_usd, _triggered_usd(over_usd, rdc, month))
        self.determinants.append(Determinant("transmission_rdc_usd", rdc_usd))
        usd = dividend.at(month) if rdc_usd or dividend.covers(month) else ZERO
        if usd > rdc_usd:
            problem = f"This is more than the RDC Amount, {format_usd(rdc_usd)}."
            raise Refusal(dividend.where, problem, "Correct it, or the finances.")
        return usd
