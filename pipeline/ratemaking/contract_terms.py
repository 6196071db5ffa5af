"""A study's figures as the keys of contracts. `rate_book` does the same for its rates."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from pipeline.errors import Refusal
from pipeline.periods import Month, fiscal_months
from pipeline.ratemaking.customers import Customer, Forecast
from pipeline.ratemaking.rows import ZERO
from pipeline.ratemaking.shared_rate_plan import SharedRateRequest
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.study import Study
from pipeline.ratemaking.surcharge import Participant
from pipeline.ratemaking.tier2 import Purchase
from pipeline.ratemaking.toca import billed_shares_pct
from pipeline.ratemaking.toml_keys import Keys

# By the month that they start.
Amendments: TypeAlias = dict[Month, Keys]
_Terms: TypeAlias = Iterator[tuple[str, Keys]]

# The key under [pf] of each figure. A later figure replaces an earlier one with the same key.
_OF_THE_PERIOD = {
    "rhwm_amw": "rhwm_amw",
    "above_rhwm_amw": "above_rhwm_amw",
    "net_requirement_amw": "net_requirement_amw",
    "toca_pct": "toca_pct",
    "adjusted_toca_pct": "toca_pct",
    "super_peak_kw": "super_peak_kw",
    "srca_pct": "srca_pct",
}
_OF_RETENTION = {"reduced_rhwm_amw": "rhwm_amw", "reduced_toca_pct": "toca_pct"}


def contract_terms(sheet: Sheet, study: Study) -> dict[str, Amendments]:
    by_customer: dict[str, Amendments] = defaultdict(lambda: defaultdict(dict))

    def amend(starts: Month, *sources: _Terms) -> None:
        for customer_id, keys in (terms for source in sources for terms in source):
            by_customer[customer_id][starts] |= keys

    if study.cdq:
        amend(study.cdq.first_month, _figures(sheet, {"cdq_kw": "cdq_kw"}))
    if study.retention and study.chwm:
        amend(fiscal_months(study.chwm.measured_year + 4)[0], _figures(sheet, _OF_RETENTION))
        effective = study.retention.effective
        new_cdqs = _figures(sheet, {"retained_cdq_kw": "cdq_kw"})
        amend(effective, new_cdqs, _demand_credit(sheet, effective))
    if study.first_year:
        first = fiscal_months(study.first_year)[0]
        amend(first, _products(sheet), _figures(sheet, _OF_THE_PERIOD), _loads(sheet))
        amend(first, _tier2(sheet), _shaping(sheet, study))
    if study.surcharge:
        if study.surcharge.effective is None:
            problem = "An export needs the month in which the adjusted rates take effect."
            raise Refusal(study.surcharge.where("effective"), problem, 'Add it, like "2014-10".')
        amend(study.surcharge.effective, _exchange(sheet))
    return by_customer


def _figures(sheet: Sheet, keys: Mapping[str, str]) -> _Terms:
    """A monthly quantity holds in that month of every year."""
    for figure in sheet.named(*keys):
        month, year = figure.scope.month, figure.scope.fiscal_year
        dated = [month.key] if month else [f"fy{year}"] if year else []
        yield str(figure.scope.customer_id), {("pf", keys[figure.name], *dated): figure.value}


def _demand_credit(sheet: Sheet, effective: Month) -> _Terms:
    """The months billed on the old CDQs, to be credited on the first bill with the new."""
    first: dict[str | None, Month | None] = {}
    for figure in sheet.named("monthly_demand_credit_usd"):
        month = figure.scope.month
        keys: Keys = {
            ("first_month",): first.setdefault(figure.scope.customer_id, month),
            ("last_month",): effective - 1,
            ("credit_starts",): effective,
            ("cdq_kw", str(month)): figure.terms["CDQ"],
            ("adjusted_cdq_kw", str(month)): figure.terms["RetainedCDQ"],
            ("demand_usd_per_kw", str(month)): figure.terms["DemandRate"],
        }
        credit: Keys = {("pf", "provisional_chwm", *key): value for key, value in keys.items()}
        yield str(figure.scope.customer_id), credit


def _products(sheet: Sheet) -> _Terms:
    for row in sheet.rows(Customer):
        if row.product != "no_contract":
            yield row.customer_id, {("pf", "product"): row.product}
        for year in sheet.years if row.product == "slice_block" else ():
            _, slice_pct = billed_shares_pct(sheet.of(row), year)
            yield row.customer_id, {("pf", "slice_pct", f"fy{year}"): slice_pct}
        if row.eligible_ldd_pct is not None:
            yield row.customer_id, {("ldd", "eligible_pct"): row.eligible_ldd_pct}
    for request in sheet.rows(SharedRateRequest):
        is_member = sheet.of(request).find("srca_pct") is not None
        yield request.customer_id, {("pf", "shared_rate_plan"): is_member}


def _loads(sheet: Sheet) -> _Terms:
    for row in sheet.rows(Forecast):
        annual, fy = sheet.of(row).during(row.fiscal_year), f"fy{row.fiscal_year}"
        # An Adjusted TOCA comes with the load that it rests on.
        if annual.find("adjusted_toca_pct") not in (None, annual.find("toca_pct")):
            yield row.customer_id, {("pf", "net_requirement_amw", fy): row.updated_load_amw}
        if annual.find("applicable_ldd_pct") is not None:
            yield row.customer_id, {("ldd", "adjusted_trl_amw", fy): annual["adjusted_trl_amw"]}


def _tier2(sheet: Sheet) -> _Terms:
    """A year without a purchase is written as zero, because a term must cover its months."""
    rows = sheet.rows(Purchase)
    products = {row.customer_id: row.product for row in sheet.rows(Customer)}
    for customer_id, rate in dict.fromkeys((row.customer_id, row.rate) for row in rows):
        own = {r.fiscal_year: r for r in rows if (r.customer_id, r.rate) == (customer_id, rate)}
        remarkets = any(row.remarketed_amw for row in own.values())
        for year in sheet.years:
            row, fy = own.get(year), f"fy{year}"
            keys: Keys = {("pf", "tier2_amw", rate, fy): row.amw if row else ZERO}
            if remarkets:
                keys["pf", "tier2_remarketed_amw", rate, fy] = row.remarketed_amw if row else ZERO
            # The rate book's rate is for Load Following only (Power GRSP II.R).
            if row and row.remarketed_amw and products.get(customer_id) != "load_following":
                mills = sheet.during(year)["remarketing_rate_mills"]
                keys["pf", "tier2_remarketing_mills", fy] = mills
            yield customer_id, keys


def _shaping(sheet: Sheet, study: Study) -> _Terms:
    if not study.shaping:
        return
    first, last = fiscal_months(sheet.years[0])[0], fiscal_months(sheet.years[1])[-1]
    agreed = {"starts": first, "ends": last, "discount_rate_pct": study.shaping.discount_rate_pct}
    for figure in sheet.named("shaped_charge_usd"):
        keys: Keys = {("pf", "shaping_option", key): value for key, value in agreed.items()}
        charge = "non_slice_usd" if figure.scope.item == "non_slice" else "composite_usd"
        keys["pf", "shaping_option", charge, str(figure.scope.month)] = figure.value
        yield str(figure.scope.customer_id), keys


def _exchange(sheet: Sheet) -> _Terms:
    for row in sheet.rows(Participant):
        terms = {
            "asc_mills": row.asc_mills,
            "adjusted_rate_mills": sheet.of(row)["exchange_rate_mills"],
        }
        yield row.customer_id, {("pf_exchange", key): value for key, value in terms.items()}
