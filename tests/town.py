"""One Load Following customer's January 2014, and its bill by this file's own arithmetic."""

from datetime import datetime, timedelta
from fractions import Fraction

from pipeline.workspace import Workspace
from tests.desk import Desk, cents

CONTRACT = """
load = ["TOWN"]
[pf]
product = "load_following"
toca_pct = { fy2014 = 0.75, fy2015 = 0.76123 }
cdq_kw = { dec = 4400, jan = 5000, feb = 5200 }
tier2_amw = { short_term = 1 }
"""
# January has no clock change, so plain Pacific times will do.
HOURS = [datetime(2014, 1, 1) + timedelta(hours=count) for count in range(744)]
PEAK, RUNNER_UP = datetime(2014, 1, 14, 8), datetime(2014, 1, 21, 17)


def load_kw(start):
    start = start.replace(tzinfo=None)
    usual = 50_000 + 431 * start.hour + 37 * start.day + (start.day * start.hour) % 13
    return {PEAK: 80_000, RUNNER_UP: 78_500}.get(start, usual)


def is_heavy(start):
    """Hours ending 7 to 22, Monday to Saturday, but for New Year's Day."""
    return 6 <= start.hour < 22 and start.weekday() != 6 and start.day != 1


def town_lines(load=load_kw, heavy=is_heavy, toca="0.75", cdq=5000, peak=None, **rates):
    """By name: quantity, rate and amount, under PF-14 §2.1 and §2.2. Tier 2 takes 1,000 kW."""
    rates = {"hlh": "37.80", "llh": "30.67", "demand": "11.17"} | rates
    toca = Fraction(toca)
    hlh = [load(start) - 1000 for start in HOURS if heavy(start)]
    llh = [load(start) - 1000 for start in HOURS if not heavy(start)]
    peak_kw = max(hlh) if peak is None else peak - 1000
    mill = Fraction(1, 1000)
    lines = {
        "Composite": (toca, 1_961_053, 1),
        "Non-Slice": (toca, -301_568, 1),
        "Load Shaping HLH": (sum(hlh) - 3_637_055_271 * toca / 100, rates["hlh"], mill),
        "Load Shaping LLH": (sum(llh) - 2_070_961_427 * toca / 100, rates["llh"], mill),
        "Demand": (peak_kw - Fraction(sum(hlh)) / len(hlh) - cdq, rates["demand"], 1),
        "Tier 2 Short-Term": (Fraction(744_000), "35.58", mill),
    }
    return {
        name: (quantity, Fraction(rate), cents(quantity * Fraction(rate) * unit))
        for name, (quantity, rate, unit) in lines.items()
    }


def town_total(**changes):
    return sum(amount for _, _, amount in town_lines(**changes).values())


def new_desk(root):
    """For a fixture that outlives one test."""
    (root / "tierbill.toml").write_text("format = 1\n")
    return Desk(Workspace.find(root))


def add_town(desk, months="2014-01", **options):
    desk.contract(CONTRACT)
    desk.series("TOWN", months, load_kw, **options)
    desk.ingest()
    return desk
