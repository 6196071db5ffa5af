"""Contract Demand Quantities, TRM §5.3.5."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator

from pipeline.errors import Refusal, quoted
from pipeline.periods import Month, fiscal_months
from pipeline.ratemaking.cdq_tables import (
    CdqMeter,
    CdqMonth,
    NewPublicMonth,
    PastMonth,
    RecoveryPeak,
)
from pipeline.ratemaking.rows import (
    ZERO,
    YearKey,
    by_month,
)
from pipeline.ratemaking.sheet import HlhLoad, Sheet
from pipeline.sections import Section, YearMonth


def _check_years(years: tuple[int, ...]) -> tuple[int, ...]:
    if not years or len(set(years)) < len(years):
        raise ValueError("List each fiscal year once, like [2005, 2006, 2007].")
    return years


class CdqTerms(Section):
    base_years: Annotated[tuple[YearKey, ...], AfterValidator(_check_years)] = (2005, 2006, 2007)
    measured_year: YearKey = 2010
    starts: YearMonth | None = None

    @property
    def first_month(self) -> Month:
        """From when exported CDQs are billed. Those of FY 2010 are from FY 2012."""
        return self.starts or fiscal_months(self.measured_year + 2)[0]

    @property
    def years(self) -> list[int]:
        return sorted({*self.base_years, self.measured_year})


_History = Mapping[Month, HlhLoad]


def derive(sheet: Sheet, terms: CdqTerms) -> None:
    history = _history(sheet, terms)
    if not history and not sheet.rows(NewPublicMonth):
        sheet.required_rows(CdqMeter)
    given = {
        customer_id: by_month(rows, [terms.measured_year]) if rows else {}
        for customer_id, rows in sheet.rows_by_customer(CdqMonth, history).items()
    }
    for month in fiscal_months(terms.measured_year):
        monthly = sheet.during(month)
        rows = {key: given[key].get(month) or _plain_month(key, month) for key in history}
        for key, row in rows.items():
            past = [load for at, load in history[key].items() if _is_base(at, month, terms)]
            factor_pct = adjusted_load_factor(monthly.of(key), past, row)
            initial_cdq(monthly.of(key), history[key][month], factor_pct, row)
        average_pct = _average(monthly, "billing_demand_pct") if rows else ZERO
        for key, row in rows.items():
            final_cdq(monthly.of(key), history[key][month], average_pct, row)
        for new in sheet.rows(NewPublicMonth):
            if new.month == month.key:
                new_public_cdq(monthly, new)


def adjusted_load_factor(sheet: Sheet, past: Sequence[HlhLoad], row: CdqMonth) -> Fraction:
    """The base years' average load over their average peak, both net of resources."""
    peak_kw = sum(load.peak_kw for load in past) / Fraction(len(past))
    average_kw = sum(load.average_kw for load in past) / Fraction(len(past))
    if average_kw <= row.existing_resources_kw:
        problem = f"{sheet.scope} has no HLH load beyond its resources, so no load factor."
        raise Refusal(row.where or sheet.where, problem, "Check the loads and the resources.")
    return sheet.figure(
        "adjusted_load_factor_pct",
        "TRM §5.3.5.1",
        "min(100, (aHLH - Resources) / (CSP - Resources) * 100 / (91 / 100))",
        aHLH=average_kw,
        CSP=peak_kw,
        Resources=row.existing_resources_kw,
    )


def initial_cdq(sheet: Sheet, load: HlhLoad, factor_pct: Fraction, row: CdqMonth) -> None:
    """The CDQ by formula, and the share of the measured peak that it would leave to be billed."""
    net_kw = sheet.figure(
        "net_average_hlh_kw",
        "TRM §5.3.5.2",
        "max(0, aHLH + Adjustment - Resources)",
        aHLH=load.average_kw,
        Adjustment=row.load_adjustment_kw,
        Resources=row.existing_resources_kw,
    )
    cdq_kw = sheet.figure(
        "initial_cdq_kw",
        "TRM §5.3.5.2",
        "aHLH / (LoadFactor / 100) - aHLH",
        aHLH=net_kw,
        LoadFactor=factor_pct,
    )
    sheet.figure(
        "billing_demand_pct",
        "TRM §5.3.5.2",
        "max(0, CSP - aHLH - CDQ) / CSP * 100 if CSP > 0 else 0",
        CDQ=cdq_kw,
        **_net_of_resources(load, row),
    )


def final_cdq(sheet: Sheet, load: HlhLoad, average_pct: Fraction, row: CdqMonth) -> Fraction:
    """Take away headroom, and hold billing demand to twice the average share of the peak."""
    share_pct, net = sheet["billing_demand_pct"], _net_of_resources(load, row)
    formula, terms, note = "round(Initial, 0)", {"Initial": sheet["initial_cdq_kw"]}, None
    if row.anomaly:
        note = "The measured peak is an anomaly, so the outlier rules do not apply."
    elif share_pct == 0:
        formula, terms = "ceil(CSP - aHLH)", net
        note = "No demand would have been billed, so the headroom is removed."
    elif share_pct > 2 * average_pct:
        formula = "round(CSP - aHLH - CSP * 2 * Average / 100, 0)"
        terms = {**net, "Average": average_pct}
        note = "Billing demand would have been over twice the average, so it is held to that."
    cdq_kw = sheet.figure("cdq_kw", "TRM §5.3.5.2", formula, **terms)
    if note:
        sheet.note("cdq_kw", note)
    return cdq_kw


def new_public_cdq(sheet: Sheet, row: NewPublicMonth) -> Fraction:
    """A share of an Existing Public's CDQ, and the average load factor on the other load."""
    own = sheet.of(row)
    if own.find("cdq_kw") is not None:
        raise Refusal(row.where, "This customer has a CDQ from its history.", "Remove one of them.")
    parts = {}
    match row.from_cdq_kw, row.from_peak_kw, row.moved_peak_kw:
        case Fraction() as cdq_kw, Fraction() as peak_kw, Fraction() as moved_kw if (
            moved_kw <= peak_kw
        ):
            parts["Transferred"] = own.figure(
                "transferred_cdq_kw",
                "TRM §5.3.5.3",
                "round(CDQ * MovedCSP / CSP, 0)",
                CDQ=cdq_kw,
                MovedCSP=moved_kw,
                CSP=peak_kw,
            )
        case None, None, None if row.average_hlh_kw:
            pass
        case _:
            problem = "Give average_hlh_kw, or from_cdq_kw, from_peak_kw and a lower moved_peak_kw."
            raise Refusal(row.where, "This row is incomplete.", problem)
    if row.average_hlh_kw:
        factor_pct = row.load_factor_pct
        parts["New"] = own.figure(
            "new_cdq_kw",
            "TRM §5.3.5.3",
            "round((aHLH / (LoadFactor / 100) - aHLH) * PhasedIn / 100, 0)",
            aHLH=row.average_hlh_kw,
            LoadFactor=_average(sheet, "adjusted_load_factor_pct")
            if factor_pct is None
            else factor_pct,
            PhasedIn=row.phased_in_pct,
        )
    return own.total("cdq_kw", "TRM §5.3.5.3", parts)


def _net_of_resources(load: HlhLoad, row: CdqMonth) -> dict[str, Fraction]:
    resources_kw = row.existing_resources_kw
    return {"CSP": load.peak_kw - resources_kw, "aHLH": load.average_kw - resources_kw}


def _average(sheet: Sheet, name: str) -> Fraction:
    """Every customer counts the same, whatever its size."""
    each = sheet.each(name)
    if not each and sheet.sources.basis.all_customers:
        problem = f"The study has no customer's {name} to average."
        raise Refusal(sheet.where, problem, "Add the Existing Publics, or fill in load_factor_pct.")
    terms: dict[str, Fraction | int] = {"Sum": sum(each.values(), ZERO), "Customers": len(each)}
    average = sum(each.values(), ZERO) / max(len(each), 1)
    return sheet.system_figure(f"average_{name}", "TRM §5.3.5.2", "Sum / Customers", terms, average)


def _history(sheet: Sheet, terms: CdqTerms) -> dict[str, _History]:
    history: dict[str, dict[Month, HlhLoad]] = {}
    for (customer_id, month), load in sheet.sources.metered.items():
        history.setdefault(customer_id, {})[month] = load
    sheet.rows_by_customer(RecoveryPeak, history)
    rows = sheet.rows(PastMonth)
    for customer_id in dict.fromkeys(row.customer_id for row in rows):
        own = [row for row in rows if row.customer_id == customer_id]
        if customer_id in history:
            problem = f"{quoted(customer_id)} is in cdq_meters too."
            raise Refusal(own[0].where, problem, "Keep it in one of the two tables.")
        history[customer_id] = {
            month: HlhLoad(row.peak_kw, row.average_hlh_kw)
            for month, row in by_month(own, terms.years).items()
        }
    return dict(history)


def _is_base(past: Month, month: Month, terms: CdqTerms) -> bool:
    return past.key == month.key and past.fiscal_year in terms.base_years


def _plain_month(customer_id: str, month: Month) -> CdqMonth:
    """Of a customer without Existing Resources or adjustments."""
    return CdqMonth(customer_id=customer_id, month=month.key, existing_resources_kw=ZERO)
