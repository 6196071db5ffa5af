"""When two versions of a bill differ."""

import polars as pl

from pipeline.ledger.tables import KEY, LINE_ID

_FIGURES = "quantity", "rate", "amount"


def differences(before: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """One row per line that was added, dropped or changed, with its figures on both sides."""

    def side(lines: pl.DataFrame, suffix: str) -> pl.DataFrame:
        return lines.select(*KEY, *LINE_ID, pl.col("description", *_FIGURES).name.suffix(suffix))

    both = side(now, "_now").join(
        side(before, "_before"),
        [*KEY, *LINE_ID],
        how="full",
        nulls_equal=True,
        coalesce=True,
        maintain_order="left_right",
    )
    changed = (pl.col(f"{name}_now").ne_missing(pl.col(f"{name}_before")) for name in _FIGURES)
    return both.filter(pl.any_horizontal(changed)).with_columns(
        description=pl.coalesce("description_now", "description_before"),
        amount=pl.col("amount_now").fill_null(0) - pl.col("amount_before").fill_null(0),
    )
