"""The ledger as charges and true-ups read it. Each index is built when first asked for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import polars as pl

from pipeline.charges.records import INTEREST, MEMBER_WEIGHT, Installment, IssuedBill, Revision
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import (
    BILLS,
    DETERMINANTS,
    INSTALLMENTS,
    KEY,
    LINES,
    TRUE_UP_KEY,
    TRUE_UP_STEPS,
)
from pipeline.periods import Month, fiscal_months

_AS_STORED = "kind", "fiscal_year", "number", "count", "schedule", "description", "citation"


class Lookups:
    def __init__(self, ledger: Snapshot) -> None:
        self._ledger = ledger
        self._years: dict[int, Mapping[str, Mapping[Month, IssuedBill]]] = {}

    def revisions(self, customer_id: str, business_line: str, /) -> Sequence[Revision]:
        return self._revisions.get((customer_id, business_line), ())

    def installments(self, customer_id: str, month: Month, /) -> Sequence[Installment]:
        return self._installments.get((customer_id, month), ())

    def power_bills(self, customer_id: str, fiscal_year: int, /) -> Mapping[Month, IssuedBill]:
        if fiscal_year not in self._years:
            self._years[fiscal_year] = self._year(fiscal_months(fiscal_year))
        return self._years[fiscal_year].get(customer_id, {})

    @cached_property
    def _revisions(self) -> dict[tuple[str, str], list[Revision]]:
        of_revision = [*KEY, "revision"]
        lines = self._ledger.history(LINES).filter(charge=INTEREST)
        interest = lines.group_by(of_revision).agg(interest=pl.sum("amount"))
        amounts = pl.col("total", "interest").fill_null(0)
        bills = (
            self._ledger.history(BILLS)
            .join(interest, of_revision, how="left")
            .sort("month", "revision")
            .with_columns((amounts - amounts.shift(fill_value=0).over(KEY)).name.suffix("_due"))
        )
        found = defaultdict(list)
        for bill in bills.iter_rows(named=True):
            dates = bill["issue_date"], bill["due_date"]
            usd = (Fraction(bill[name]) for name in ("total", "total_due", "interest_due"))
            revision = Revision(Month.of(bill["month"]), bill["revision"], *dates, *usd)
            found[bill["customer_id"], bill["business_line"]].append(revision)
        return found

    @cached_property
    def _installments(self) -> dict[tuple[str, Month], list[Installment]]:
        parts = (
            self._ledger.current_true_ups(INSTALLMENTS)
            .join(self._ledger.current_true_ups(), TRUE_UP_KEY, suffix="_whole")
            .sort("fiscal_year", "kind", "month")
            .with_columns(
                number=pl.col("month").cum_count().over(TRUE_UP_KEY),
                count=pl.len().over(TRUE_UP_KEY),
            )
        )
        weights: dict[tuple[Any, ...], dict[str, Fraction]] = defaultdict(dict)
        steps = self._ledger.current_true_ups(TRUE_UP_STEPS).filter(name=MEMBER_WEIGHT)
        for member, value, *key in steps.drop_nulls("item")[
            "item", "value", *TRUE_UP_KEY
        ].iter_rows():
            weights[tuple(key)][member] = Fraction(value)
        found = defaultdict(list)
        for part in parts.iter_rows(named=True):
            found[part["customer_id"], Month.of(part["month"])].append(
                Installment(
                    usd=Fraction(part["amount"]),
                    whole_usd=Fraction(part["amount_whole"]),
                    member_weights=weights[tuple(part[name] for name in TRUE_UP_KEY)],
                    **{name: part[name] for name in _AS_STORED},
                )
            )
        return found

    def _year(self, months: Sequence[Month]) -> dict[str, dict[Month, IssuedBill]]:
        def by_bill(rows: pl.DataFrame, name: str, value: str) -> dict[Any, dict[Any, Fraction]]:
            found: dict[Any, dict[Any, Fraction]] = defaultdict(dict)
            columns = "customer_id", "month", value, name, "item", "period"
            for one, day, figure, *key in rows.filter(business_line="power")[columns].iter_rows():
                found[one, day][tuple(key)] = Fraction(figure)
            return found

        amounts = by_bill(self._ledger.current(LINES, months), "charge", "amount")
        values = by_bill(self._ledger.current(DETERMINANTS, months), "name", "exact_value")
        checks = self._ledger.verdicts(months)[0].filter(business_line="power", held=True)
        held = set(checks.select("customer_id", "month").iter_rows())
        bills: dict[str, dict[Month, IssuedBill]] = defaultdict(dict)
        for key, amounts_usd in amounts.items():
            bills[key[0]][Month.of(key[1])] = IssuedBill(key in held, amounts_usd, values[key])
        return bills
