"""What the billing benchmarks are timed beside, each as a process of its own.

python benchmarks/peers.py duckdb WORKSPACE
python benchmarks/peers.py pysam WORKSPACE
"""

import sys
import tomllib
from pathlib import Path

import duckdb

from pipeline.periods import MONTH_KEYS, Month, hour_number, period_of

BOOK = Path(__file__).parents[1] / "pipeline/ratebooks/books/bp14-power.toml"
_FILES = "lake/batches/*/month=*/readings.parquet"


def bare_sums(root: Path) -> None:
    """One sum and max by series and period, over January 2014. It checks and stores nothing."""
    starts = Month(2014, 1).hour_starts()
    heavy = [period_of(start) == "HLH" for start in starts]
    duckdb.sql(
        """
        select
            series, $heavy[epoch_us(interval_start) // 3600000000 - $before] as heavy,
            sum(value), max(value)
        from read_parquet($files)
        group by all
        """,
        params={"files": str(root / _FILES), "heavy": heavy, "before": hour_number(starts[0]) - 1},
    ).to_arrow_table()


def melded_tariff():
    """PF Melded as nearly as Utilityrate5 can put it.

    It has no holidays and no clock changes, its weekend includes Saturday, and its demand charge
    is on the whole heavy-hour peak, not on the part above the average.
    """
    from PySAM import Utilityrate5

    rates = tomllib.loads(BOOK.read_text(encoding="utf-8"))["pf_melded"]
    mills, usd_per_kw = rates["energy"]["mills_per_kwh"], rates["demand"]["usd_per_kw"]
    weekdays = [[2 * m + (1 if 6 <= hour < 22 else 2) for hour in range(24)] for m in range(12)]
    weekends = [[2 * m + 2] * 24 for m in range(12)]
    periods = [
        (2 * m + n, key, name)
        for m, key in enumerate(MONTH_KEYS)
        for n, name in ((1, "hlh"), (2, "llh"))
    ]
    model = Utilityrate5.new()
    model.assign(
        {
            "Lifetime": {
                "analysis_period": 1,
                "inflation_rate": 0,
                "system_use_lifetime_output": 0,
            },
            "SystemOutput": {"gen": [0] * 8760, "degradation": [0]},
            "ElectricityRates": {
                "ur_metering_option": 4,
                "ur_ec_sched_weekday": weekdays,
                "ur_ec_sched_weekend": weekends,
                "ur_ec_tou_mat": [
                    [n, 1, 1e38, 0, mills[key][name] / 1000, 0] for n, key, name in periods
                ],
                "ur_dc_enable": 1,
                "ur_dc_sched_weekday": weekdays,
                "ur_dc_sched_weekend": weekends,
                "ur_dc_tou_mat": [
                    [n, 1, 1e38, usd_per_kw[key] * (name == "hlh")] for n, key, name in periods
                ],
                "ur_dc_flat_mat": [[m, 1, 1e38, 0] for m in range(12)],
            },
        }
    )
    return model


def pysam_year(root: Path) -> None:
    """Each series' twelve bills for 2014."""
    model = melded_tariff()
    loads = duckdb.sql(
        "select value::double as kw from read_parquet($files) order by series, interval_start",
        params={"files": str(root / _FILES)},
    ).fetchnumpy()["kw"]
    total_usd = 0.0
    for load in loads.reshape(-1, 8760):
        model.Load.load = load.tolist()
        model.execute()
        total_usd += sum(model.Outputs.year1_monthly_utility_bill_w_sys)
    print(f"${total_usd:,.0f}")


if __name__ == "__main__":
    {"duckdb": bare_sums, "pysam": pysam_year}[sys.argv[1]](Path(sys.argv[2]))
