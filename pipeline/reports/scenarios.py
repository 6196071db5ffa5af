"""A what-if's results as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from fractions import Fraction

import polars as pl
import pyarrow as pa

from pipeline.findings import BillKey
from pipeline.ledger.tables import CHECKS, KEY, LINE_ID
from pipeline.money import round_half_away
from pipeline.periods import PACIFIC_NAME, hour_label
from pipeline.reports.listing import Cell, Entry, Figure, Listing, Style, total, usd
from pipeline.reports.wording import words

_AMOUNTS = "Actual>", "What if>", "Difference>"
_PLACES = 5


class Step(StrEnum):
    """One kW more in the peak hour; or one kWh more, spread evenly over some hours."""

    PEAK_KW = "peak_kw"
    HLH_KWH = "hlh_kwh"
    HLH_OFF_PEAK_KWH = "hlh_off_peak_kwh"
    LLH_KWH = "llh_kwh"


@dataclass(frozen=True)
class Marginal:
    bill: BillKey
    peak_hour_start: datetime | None
    # Before rounding. A step that cannot be taken is left out.
    usd: dict[Step, Fraction]


def compared(bills: pl.DataFrame, lines: pl.DataFrame) -> list[Listing]:
    """By line and then by bill. A total that lacks a bill on either side is left empty."""
    is_whole = not bills["difference"].has_nulls()
    if bills["what_if"].null_count() == len(bills) and not is_whole:
        return []

    def amounts(rows: pl.DataFrame, actual: str, what_if: str) -> list[Cell]:
        sums = (rows[name].drop_nulls() for name in (actual, what_if, "difference"))
        return [usd(total(column)) if len(column) else None for column in sums]

    # Lines are summed over the bills that can be compared, if there are any.
    comparable = lines.drop_nulls("difference")
    lines = comparable if len(comparable) else lines
    # Items, such as reservations, are each customer's own.
    line_id = LINE_ID if lines["customer_id"].n_unique() == 1 else ["charge", "period"]
    by_line = []
    for _, rows in lines.group_by("business_line", *line_id, maintain_order=True):
        names = rows["description"].unique()
        name = (
            names[0] if len(names) == 1 else f"{words(rows['charge'][0])} {rows['period'][0] or ''}"
        )
        by_line.append(Entry([name, *amounts(rows, "actual_amount", "what_if_amount")]))
    by_line.append(
        Entry(["Total", *amounts(lines, "actual_amount", "what_if_amount")], Style.TOTAL)
    )
    by_bill = [
        Entry(
            [
                *_named(BillKey.of(row)),
                *(usd(row[n]) for n in ("actual", "what_if", "difference")),
                note,
            ]
        )
        for row in bills.iter_rows(named=True)
        for note in [{"issued": None, None: "no actual bill"}.get(row["basis"], row["basis"])]
    ]
    if is_whole and len(bills) > 1:
        by_bill.append(
            Entry(["Total", None, None, *amounts(bills, "actual", "what_if")], Style.TOTAL)
        )
    return [
        Listing(("Line", *_AMOUNTS), by_line),
        Listing(("Customer", "Month", "Bill", *_AMOUNTS, ""), by_bill),
    ]


def marginal_listing(costs: Sequence[Marginal]) -> Listing:
    steps = "+1 kW at peak>", "+1 kWh HLH>", "+1 kWh HLH off peak>", "+1 kWh LLH>"
    rows = [
        (
            *_named(one.bill),
            one.peak_hour_start and hour_label(one.peak_hour_start),
            *(
                Figure(one.usd[step], places, places, is_usd=True) if step in one.usd else None
                for step in Step
                for places in [2 if step is Step.PEAK_KW else _PLACES]
            ),
        )
        for one in costs
    ]
    return Listing.of(("Customer", "Month", "Bill", "Peak hour", *steps), rows)


def marginal_table(costs: Sequence[Marginal]) -> pa.Table:
    schema = {name: CHECKS.schema[name] for name in KEY}
    schema["peak_hour_start"] = pl.Datetime("us", "UTC")
    schema |= {f"{step}_usd": pl.Decimal(18, _PLACES) for step in Step}
    rows = [
        (
            *one.bill.columns.values(),
            one.peak_hour_start,
            *(round_half_away(one.usd[s], _PLACES) if s in one.usd else None for s in Step),
        )
        for one in costs
    ]
    local = pl.col("peak_hour_start").dt.convert_time_zone(PACIFIC_NAME)
    return pl.DataFrame(rows, schema, orient="row").with_columns(local).to_arrow()


def _named(key: BillKey) -> tuple[str, str, str]:
    return key.customer_id, str(key.month), key.business_line
