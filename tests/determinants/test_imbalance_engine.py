"""The SQL against the rate schedule read naively, one interval at a time."""

import tempfile
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipeline.periods import HOUR, MINUTE, PACIFIC, Month, period_of
from pipeline.workspace import Workspace
from tests.charges.transmission.bills import bills, plant, system
from tests.desk import Desk, cents

RUN_TESTS = (
    (15, 20, 3),
    (Fraction("7.5"), 10, 6),
    (Fraction("1.5"), 5, 12),
    (Fraction("1.5"), 2, 24),
)
KINDS = "load", "dispatchable", "other", "wind", "solar"


@dataclass
class Interval:
    start: object
    minutes: int
    scheduled_mw: Fraction
    deviation_mw: Fraction
    persistent: bool = False


def day_of(instant):
    return instant.astimezone(PACIFIC).date()


def mark_runs(intervals):
    for pct, mw, hours in RUN_TESTS:

        def side(one, pct=pct, mw=mw):
            over = abs(one.deviation_mw) > max(mw, one.scheduled_mw * pct / 100)
            return over * (1 if one.deviation_mw > 0 else -1)

        for direction, run in groupby(intervals, side):
            run = list(run)
            if direction and sum(one.minutes for one in run) >= hours * 60:
                for one in run:
                    one.persistent = True


def naive_usd(kind, intervals, index, spill_days, curtailed):
    if kind in ("load", "dispatchable"):
        mark_runs(intervals)
    of_day, of_period = defaultdict(list), defaultdict(list)
    for hour, price in index.items():
        of_day[day_of(hour), period_of(hour)].append(price)
        of_period[period_of(hour)].append(price)
    usd, account_mwh = defaultdict(Fraction), defaultdict(Fraction)
    for one in intervals:
        if (hour := one.start.replace(minute=0)) not in index:
            continue
        day, period, price = day_of(hour), period_of(hour), index[hour]
        size, hours = abs(one.deviation_mw), Fraction(one.minutes, 60)
        if one.persistent:
            highest = max(of_day[day, "HLH"] + of_day[day, "LLH"])
            rate = max(100, highest * 5 / 4) if one.deviation_mw > 0 else max(0, -price)
            usd["persistent", period] += size * hours * rate
            continue
        band1 = min(size, max(2, one.scheduled_mw * 15 / 1000))
        band3 = max(0, size - max(10, one.scheduled_mw * 75 / 1000)) * (kind in KINDS[:3])
        band2, margin = size - band1 - band3, Fraction(kind != "solar", 10)
        if one.deviation_mw > 0:
            rates = price * (1 + margin), max(of_day[day, period]) * 5 / 4
            no_credit = price < 0
            account_mwh[period] += band1 * hours
        else:
            rates = -price * (1 - margin), -min(of_day[day, period]) * 3 / 4
            if day in spill_days and price < 0:
                rates = -price, -price
            no_credit = day in spill_days or (kind != "load" and hour in curtailed)
            account_mwh[period] -= 0 if no_credit else band1 * hours
        for band, mw, rate in zip(("band2", "band3"), (band2, band3), rates, strict=True):
            usd[band, period] += mw * hours * (max(0, rate) if no_credit else rate)
    for period, mwh in account_mwh.items():
        amount = mwh * sum(of_period[period]) / len(of_period[period])
        usd["band1", period] = max(0, amount) if mwh > 0 else amount
    return {key: cents(amount) for key, amount in usd.items() if cents(amount)}


def made_up_site(desk, random, kind, hours):
    """Spells of deviation near the limits, on schedules whose periods vary by the hour."""
    factor = Fraction("1.012500000001") if kind == "load" else 1
    leaning, intervals, spell_kw = (1 if kind == "load" else -1), [], 0
    for hour in hours:
        if random.random() < 0.12:
            spell_kw = (
                random.choice([-1, 1]) * random.choice([0, 2, 3, 5, 6, 10, 12, 20, 35]) * 1000
            )
        lengths = random.choice([[60], [60], [30, 30], [15] * 4, [30, 15, 15]])
        quarters = []
        for minutes in lengths:
            start = hour + len(quarters) * 15 * MINUTE
            kw = random.choice([80_000, 100_000, 200_000])
            desk.readings(f"{kind}-s", {start: kw}, minutes=minutes)
            quarters += [kw] * (minutes // 15)
        metered = [kw + leaning * spell_kw + random.choice([0, 0, 0, 1, -7]) for kw in quarters]
        desk.readings(kind, {hour + n * 15 * MINUTE: metered[n] for n in range(4)}, minutes=15)
        step = min(lengths) // 15
        for first in range(0, 4, step):
            actual_mw = Fraction(sum(metered[first : first + step]), step * 1000) * factor
            scheduled_mw = Fraction(quarters[first], 1000)
            deviation_mw = leaning * (actual_mw - scheduled_mw)
            intervals.append(
                Interval(hour + first * 15 * MINUTE, step * 15, scheduled_mw, deviation_mw)
            )
    if kind == "load":
        meters = 'load = [{ series = "load", factor = 1.012500000001 }]'
        desk.contract(f'{meters}\n[energy_imbalance]\nschedule = "load-s"', kind)
    else:
        more = 'scheduling = "30/15"' if kind == "solar" else "derbs = false"
        desk.contract(plant("P", kind, more, meter=kind, schedule=f"{kind}-s"), kind)
    return intervals


@settings(max_examples=4, phases=[Phase.generate])
@given(
    random=st.randoms(use_true_random=True),
    month=st.sampled_from([Month(2019, 11), Month(2020, 3)]),
    typical_price=st.sampled_from([30, -5]),
)
def test_the_engine_equals_a_naive_settlement(random, month, typical_price):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tierbill.toml").write_text("format = 1\n")
        desk, own_hours = Desk(Workspace.find(Path(folder))), month.hour_starts()
        spill_days = {day_of(hour) for hour in random.sample(own_hours, 8)}
        system(desk, f"spill_days = [{', '.join(map(str, spill_days))}]")
        index_cents = {
            hour: 100 * typical_price + random.randint(-5000, 6000) for hour in own_hours
        }
        desk.readings("MIDC", {h: f"{c}e-2" for h, c in index_cents.items()}, unit="usd_per_mwh")
        curtailed = set(random.sample(own_hours, 40))
        rows = (
            f"{kind},P,curtailment,{hour.isoformat()},{(hour + HOUR).isoformat()}\n"
            for kind in KINDS[1:]
            for hour in curtailed
        )
        desk.table("operating_events", "customer_id,generator,event,start,stop\n" + "".join(rows))
        hours = [month.start + n * HOUR for n in range(-30, len(own_hours) + 30)]
        sites = {kind: made_up_site(desk, random, kind, hours) for kind in KINDS}
        found = bills(desk, str(month))
    index = {hour: Fraction(price, 100) for hour, price in index_cents.items()}
    for kind, intervals in sites.items():
        billed = {
            (row["charge"][3:], row["period"]): row["amount"]
            for row in found[kind].lines
            if row["amount"] and row["charge"] != "verbs"
        }
        assert billed == naive_usd(kind, intervals, index, spill_days, curtailed), kind
