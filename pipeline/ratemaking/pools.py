"""Cost pools as the Allocated Tiered Cost Table lists them, TRM §2.2."""

from collections.abc import Sequence
from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.money import format_usd
from pipeline.ratemaking.rows import StudyRow, is_total
from pipeline.tables.cells import Amount, Text


class CostLine(StudyRow):
    """An expense, or with a minus a credit."""

    item: Text
    year1_usd: Amount
    year2_usd: Amount


def lines_usd(pool: Sequence[CostLine], year_index: int) -> dict[str, Fraction]:
    """One year of a pool. A row that is named as a total is a check on the others."""
    usd = {line.item: (line.year1_usd, line.year2_usd)[year_index] for line in pool}
    counted = {item: amount for item, amount in usd.items() if not is_total(item)}
    sum_usd = sum(counted.values())
    for line in pool:
        if line.item not in counted and usd[line.item] != sum_usd:
            raise Refusal(
                line.where,
                f"The pool's other rows add up to {format_usd(sum_usd)} in year {year_index + 1}, "
                f"not to this total of {format_usd(usd[line.item])}.",
                "Look for a missing row or a credit without its minus. Leave subtotals out.",
            )
    return counted
