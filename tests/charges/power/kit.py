"""January 2014 has 416 heavy and 328 light hours. Its Tier 1 demand rate is $11.17."""

from fractions import Fraction
from functools import cache

from pipeline.periods import Month
from pipeline.ratebooks import Shelf, built_in_files

F = Fraction
JANUARY = Month(2014, 1)
FOLLOWING = 'load = ["A"]\n[pf]\nproduct = "load_following"\ntoca_pct = 0.125\ncdq_kw = 0\n'
BLOCK = '[pf]\nproduct = "block"\ntoca_pct = 0.125\nblock_kw = 10000\n'
SLICE = '[pf]\nproduct = "slice_block"\ntoca_pct = 0.5\nslice_pct = 0.375\nblock_kw = 10000\n'
# Table F's sum, and the sum of PF-14's twelve demand rates.
YEAR_RT1SC_KWH, DEMAND_RATES = 62_336_510_401, F("111.81")


@cache
def book(name="bp14-power"):
    return Shelf.read(built_in_files()).books[name]


def shaping_usd(kw, toca_pct):
    """January's two Load Shaping charges for a flat load."""
    return (
        (kw * 416 - 3_637_055_271 * F(toca_pct) / 100) * F("0.0378"),
        (kw * 328 - 2_070_961_427 * F(toca_pct) / 100) * F("0.03067"),
    )


def bills(desk, month, **contracts):
    """Several contracts in one run, which is much quicker than a run for each."""
    for name, text in contracts.items():
        desk.contract(text, id=name)
    return {key[1]: draft for key, draft in desk.drafts(month).items()}


def held(bill, *words):
    return not bill.lines and any(all(w in problem for w in words) for problem in bill.problems)
