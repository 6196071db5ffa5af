"""The hourly values behind bills, validated and estimated again just as their plan has them."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from fractions import Fraction

import polars as pl
from pydantic import BaseModel

from pipeline.charges.account import Account
from pipeline.contracts.common import load_of
from pipeline.database import connect, fetch
from pipeline.determinants.month import MonthReadings
from pipeline.errors import Refusal
from pipeline.findings import BillKey
from pipeline.measures import Part, Role
from pipeline.measures.loads import Load
from pipeline.periods import Month
from pipeline.reports.hourly import Hourly
from pipeline.runs.stages.compute import BUSINESS_LINES
from pipeline.runs.stages.plan import Plan
from pipeline.validate.series import fill_month


def hourly_data(plan: Plan, month: Month, keys: Collection[BillKey]) -> dict[BillKey, Hourly]:
    """For bills of one month that the plan can work out, in one pass over its readings."""
    named = _names_by_customer(plan, month)
    everyones = set().union(*named.values())
    parts, loads, private = {}, {}, {}
    for key in keys:
        account = plan.inputs.account(key.customer_id, month)
        used = parts_used(account, key.business_line)
        private[key] = {part.series for part in used} & everyones - named[key.customer_id]
        parts[key] = [part for part in used if part.series not in private[key]]
        loads[key] = _load_to_chart(account, parts[key])
    names = {part.series for used in parts.values() for part in used}
    rules = plan.inputs.settings.in_month(month).validation
    with connect() as connection:
        fill_month(connection, plan.batches, month, names, plan.inputs.tables, rules)
        charted = (load for _, load in loads.values() if load)
        numbers = MonthReadings(connection, month).number_loads(charted)
        by_load = fetch(connection, "reports/load_hours").partition_by("load_no", as_dict=True)
        by_series = fetch(connection, "reports/series_hours").partition_by("series", as_dict=True)
    return {
        key: Hourly(
            load,
            name,
            by_load[numbers[load],] if load else pl.DataFrame(),
            {part.series: by_series[part.series,] for part in parts[key]},
            {part.series: "$/MWh" if part.role is Role.PRICE else "kW" for part in parts[key]},
            private[key],
        )
        for key, (name, load) in loads.items()
    }


def highest_intervals_kw(plan: Plan, load: Load) -> dict[int, Fraction]:
    """The load's highest interval in the heavy hours, by its length in minutes."""
    names = {part.series for part in load.parts}
    rules = plan.inputs.settings.in_month(load.month).validation
    with connect() as connection:
        fill_month(connection, plan.batches, load.month, names, plan.inputs.tables, rules)
        MonthReadings(connection, load.month).number_loads([load])
        highest = fetch(connection, "reports/highest_intervals")
    return {minutes: Fraction(kw) for minutes, kw in highest.iter_rows()}


def parts_used(account: Account, business_line: str | None = None) -> list[Part]:
    """The series that a bill reads in its own month; without a business line, that either does."""
    return [
        part
        for line in BUSINESS_LINES
        if business_line in (None, line.name) and line.serves(account)
        for measures_of in line.measures
        for measure in measures_of(account)
        if measure.month == account.month
        for part in measure.uses()
    ]


def names_in(value: object) -> Iterator[str]:
    """Every text in a contract or a part of one. Its series are among them."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, BaseModel | dict | tuple):
        fields = vars(value) if isinstance(value, BaseModel) else value
        for inner in fields.values() if isinstance(fields, dict) else fields:
            yield from names_in(inner)


def _names_by_customer(plan: Plan, month: Month) -> dict[str, set[str]]:
    named = {}
    for customer in plan.inputs.customers.values():
        with suppress(Refusal):
            named[customer.id] = set(names_in(customer.contract(month)))
    return named


def _load_to_chart(account: Account, parts: list[Part]) -> tuple[str, Load | None]:
    """Total Retail Load if the bill reads it; else the first of its own meters."""
    retail = load_of(account.contract.load, account.month)
    if retail.parts and {part.series for part in retail.parts} <= {part.series for part in parts}:
        return "Total Retail Load", retail
    for part in parts:
        if part.role.is_meter and part.factor:
            return f"Meter {part.series}", Load(account.month, (Part(part.series),))
    return "", None
