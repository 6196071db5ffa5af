"""An outside check: PF Melded's 24 energy charges of 2014, from tierbill and from NREL's PySAM.

The load is random, and zero in the hours that the two calendars class differently.
"""

import random
import sys
import tempfile
from datetime import date
from pathlib import Path

from peers import melded_tariff

from pipeline import open_workspace
from pipeline.periods import MONTH_KEYS, PACIFIC, Month, period_of


def main() -> int:
    chance, rows, sam_kw = random.Random(2014), [], [0.0] * 8760
    for start in (
        start for m in Month(2014, 1).through(Month(2014, 12)) for start in m.hour_starts()
    ):
        local = start.astimezone(PACIFIC)
        day = (local.date() - date(2014, 1, 1)).days
        # PySAM's year starts on a Monday.
        sam_period = "HLH" if day % 7 < 5 and 6 <= local.hour < 22 else "LLH"
        kw = chance.randrange(40_000_000, 60_000_000) / 1000 * (sam_period == period_of(start))
        sam_kw[day * 24 + local.hour] += kw
        rows.append(f"A,{start.isoformat()},{kw:.3f}\n")

    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        (root / "contracts").mkdir()
        (root / "tierbill.toml").write_text("format = 1\n")
        (root / "contracts/a.toml").write_text('id = "a"\nname = "A"\nload = ["A"]\n[pf_melded]\n')
        (root / "a.csv").write_text("series,interval_start,kw\n" + "".join(rows))
        workspace = open_workspace(root)
        workspace.ingest(root / "a.csv")
        lines = workspace.bill("2014-01", through="2014-12").lines.filter(charge="melded_energy")

    model = melded_tariff()
    model.Load.load = sam_kw
    model.execute()
    agreeing = 0
    for month, period, amount in lines["month", "period", "amount"].iter_rows():
        # A header row, then a row for each of the month's periods, with its total last.
        by_period = getattr(model.Outputs, f"charge_w_sys_ec_{MONTH_KEYS[month.month - 1]}_tp")
        sam_usd = by_period[1 if period == "HLH" else 2][-1]
        agreeing += f"{sam_usd:.2f}" == f"{amount:.2f}"
        print(f"{month:%Y-%m} {period}  tierbill {amount:>12,}  PySAM {sam_usd:>15,.5f}")
    print(f"{agreeing} of 24 agree to the cent.")
    return agreeing != 24


if __name__ == "__main__":
    sys.exit(main())
