"""The report's part on true-ups: those that were issued, or else where the year stands."""

from collections.abc import Mapping

import polars as pl

from pipeline.ledger.tables import DETERMINANTS
from pipeline.periods import fiscal_months
from pipeline.reports.listing import Entry, Figure, Listing, Section, Style, total, usd
from pipeline.runs.plan import Plan


def true_up_sections(plan: Plan, names: Mapping[str, str]) -> list[Section]:
    last = plan.months[-1]
    months = [month for month in fiscal_months(last.fiscal_year) if month <= last]
    figures = plan.ledger.current(DETERMINANTS, months)
    rows = []
    for (customer_id,), own in figures.sort("customer_id").group_by(
        "customer_id", maintain_order=True
    ):
        load, shaped = (own.filter(name=n) for n in ("tier1_load_kwh", "system_shaped_load_kwh"))
        if len(load) and (plan.only is None or customer_id in plan.only):
            kwh = total(load["value"]), total(shaped["value"])
            figures_kwh = (Figure(one, 0) for one in (*kwh, kwh[0] - kwh[1]))
            rows.append(
                (
                    names.get(customer_id, customer_id),
                    Figure(load["month"].n_unique()),
                    *figures_kwh,
                )
            )
    headings = "Customer", "Months>", "Tier 1 kWh>", "System Shaped kWh>", "Deviation kWh>"
    sections = [
        Section(f"The FY {last.fiscal_year} true-up so far", listing=Listing.of(headings, rows))
    ]
    issued = plan.ledger.current_true_ups().filter(fiscal_year=last.fiscal_year)
    if plan.only is not None:
        issued = issued.filter(pl.col("customer_id").is_in(plan.only))
    if len(issued):
        entries = [
            Entry(
                (
                    names.get(one["customer_id"], one["customer_id"]),
                    one["description"],
                    usd(one["amount"]),
                )
            )
            for one in issued.iter_rows(named=True)
        ]
        entries.append(Entry(("Total", None, usd(total(issued["amount"]))), Style.TOTAL))
        sections.append(
            Section("True-ups issued", listing=Listing(("Customer", "True-up", "Amount>"), entries))
        )
    return sections
