"""Formula Power Transmission (FPT-20.1, FPT-20.3) and Use-of-Facilities (UFT-20)."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Line
from pipeline.charges.transmission.factors import ZERO, Factor, NotedRate, Sheet, offered
from pipeline.charges.transmission.ratchet import Demand
from pipeline.charges.transmission.reactive import gsr_rate
from pipeline.charges.transmission.revisions import revised
from pipeline.contracts.transmission.facilities import FptAgreement, UftAgreement
from pipeline.errors import Refusal, quoted, suggest
from pipeline.measures.transmission import Peak
from pipeline.money import PCT_OF_USD, USD_PER_KW, Rate, format_number, round_half_away
from pipeline.periods import Month
from pipeline.ratebooks.transmission.service import FormulaPowerRates
from pipeline.terms import Term


def measures(account: Account) -> Iterator[Peak]:
    for fpt in account.contract.fpt:
        yield from Demand(account, "fpt", fpt).measures()
    for uft in account.contract.uft:
        if uft.method == "demand":
            yield from Demand(account, "uft", uft).measures()


def entries(sheet: Sheet) -> Iterator[Entry]:
    for fpt in sheet.contract.fpt:
        yield _formula_power(sheet, fpt)
    for uft in sheet.contract.uft:
        yield _use_of_facilities(sheet, uft)


def uft_kw(sheet: Sheet, uft: UftAgreement) -> Fraction:
    """The service that a UFT charge is for."""
    if uft.method == "demand":
        return Demand(sheet.account, "uft", uft).billing_factor(sheet).value
    return uft.demand_kw.at(sheet.month)


def fpt_rate(fpt: FptAgreement, rates: FormulaPowerRates, gsr: Fraction, month: Month) -> Rate:
    """Each base charge is raised by the quarter's GSR factor and rounded, before they are added."""

    def quarterly(base: Term, places: int) -> Fraction:
        raised = base.at(month) * (1 + gsr / rates.gsr_base_usd_per_kw)
        return Fraction(round_half_away(raised, places))

    main_grid_miles = fpt.main_grid_airline_miles.or_zero(month) * rates.airline_miles_ratio
    parts = [
        (miles, quarterly(base, rates.distance_places))
        for miles, base in (
            (main_grid_miles, rates.main_grid_usd_per_kw_mile),
            (fpt.secondary_circuit_miles.or_zero(month), rates.secondary_usd_per_kw_mile),
        )
        if miles
    ]
    for name in dict.fromkeys(fpt.facilities):
        if name not in rates.facility_usd_per_kw:
            problem = f"{rates.schedule} has no charge {quoted(name)}."
            raise Refusal(
                fpt.where("facilities"), problem, suggest(name, rates.facility_usd_per_kw)
            )
        charge = quarterly(rates.facility_usd_per_kw[name], rates.facility_places)
        parts.append((Fraction(fpt.facilities.count(name)), charge))
    told = " + ".join(f"{format_number(count)} × {format_number(usd)}" for count, usd in parts)
    annual_usd = sum((count * usd for count, usd in parts), ZERO)
    return NotedRate(annual_usd / 12, USD_PER_KW, rates.citation, f"The rate is ({told}) / 12.")


def _formula_power(sheet: Sheet, fpt: FptAgreement) -> Line:
    account, variants = sheet.account, sheet.book.fpt
    if fpt.variant not in offered(variants or None, "fpt", account):
        problem = f"Rate book '{sheet.book.id}' has no such FPT schedule."
        raise Refusal(fpt.where("variant"), problem, suggest(fpt.variant, variants))
    rates = variants[fpt.variant]
    rate = fpt_rate(fpt, rates, gsr_rate(account).value, sheet.month)
    rate = revised(account, rate) if rates.revised else rate
    factor = Demand(account, "fpt", fpt).billing_factor(sheet)
    return factor.line(rates.schedule, "fpt", f"Formula Power Transmission, {fpt.id}", rate, fpt.id)


def _use_of_facilities(sheet: Sheet, uft: UftAgreement) -> Line:
    month, rates = sheet.month, offered(sheet.book.uft, "uft", sheet.account)
    annual_usd = uft.annual_cost_usd.at(month)
    rate: Rate
    if uft.method == "demand":
        if not (total_kw := uft.total_demand_kw.at(month)):
            remedy = "Give the sum of all users' yearly peaks."
            raise Refusal(uft.total_demand_kw.where, "The cost cannot be spread over 0 kW.", remedy)
        others_usd = uft.other_owner_usd_per_kw_year.or_zero(month)
        told = f"{format_number(annual_usd)} / {format_number(total_kw)}"
        told = f"({told} + {format_number(others_usd)})" if others_usd else told
        monthly_usd = (annual_usd / total_kw + others_usd) / 12
        rate = NotedRate(monthly_usd, USD_PER_KW, rates.citation, f"The rate is {told} / 12.")
        factor = Demand(sheet.account, "uft", uft).billing_factor(sheet)
    else:
        use_pct = uft.use_pct.at(month) if uft.method == "prorated" else Fraction(100)
        rate = Rate(use_pct, PCT_OF_USD, rates.citation)
        factor = Factor(annual_usd / 12, "AnnualCost / 12", {"AnnualCost": annual_usd})
    charge, name = ("uft", "Use of facilities")
    if uft.delivery == "dsi":
        charge, name = "dsi_delivery", "DSI Delivery"
    return factor.line(rates.schedule, charge, f"{name}, {uft.id}", rate, uft.id)
