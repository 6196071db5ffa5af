"""The sample's power customers. Their names, terms and loads are made up."""

import random
from dataclasses import dataclass
from fractions import Fraction

from pipeline.demo.sample import Sample, Series
from pipeline.demo.shapes import HEATING, INDUSTRIAL, IRRIGATION, MIXED, Shape, hourly_kw
from pipeline.money import round_half_away
from pipeline.periods import Month, hour_number
from pipeline.ratebooks import Shelf, built_in_files
from pipeline.ratebooks.power import PowerBook

# A fiscal year, and on to the first month that carries its true-up.
MONTHS = Month(2013, 10).through(Month(2014, 12))
_SYSTEM_AMW = Fraction("7116.04")


@dataclass(frozen=True)
class Utility:
    id: str
    name: str
    load_amw: int
    shape: Shape
    # What the contract expected of Tier 1.
    tier1_amw: int
    more: str = ""

    @property
    def meter(self) -> str:
        return self.id.upper()

    def contract(self) -> str:
        return f"""\
id = "{self.id}"
name = "{self.name}"
load = ["{self.meter}"]

[pf]
product = "load_following"
starts = "{MONTHS[0]}"
ends = "{MONTHS[-1]}"
toca_pct = {round_half_away(100 * self.tier1_amw / _SYSTEM_AMW, 5)}
rhwm_amw = {self.tier1_amw + 1}
net_requirement_amw = {self.tier1_amw}
above_rhwm_amw = 0
cdq_kw = {round(self.load_amw * 400 * self.shape.daily)}
{self.more}"""


_MILL_CREEK = """
[[resources]]
id = "Mill Creek"
dedicated_kw = { hlh = 1800, llh = 1200 }
"""
_IRRIGATION = """\
irrigation_kwh = { may = 2000000, jun = 4000000, jul = 5000000, aug = 5000000, sep = 2000000 }
"""
_METERED_IRRIGATION = "customer_id,month,kwh\n" + "".join(
    f"basalt,2014-0{month},{mwh}000\n"
    for month, mwh in {5: 1710, 6: 3620, 7: 4580, 8: 4490, 9: 1650}.items()
)
_SYSTEM = """\
true_ups.forecast_toca_pct = 95.2
true_ups.actual_toca_pct = 95.4
true_ups.dsi_sales_mwh = 2_700_000
true_ups.dsi_take_or_pay_usd = 0
"""
UTILITIES = (
    Utility(
        "riverbend",
        "Riverbend PUD",
        56,
        MIXED,
        53,
        "tier2_amw = { short_term = 1 }\n" + _MILL_CREEK,
    ),
    Utility("alder-bay", "City of Alder Bay", 31, HEATING, 32),
    Utility("basalt", "Basalt Flats Electric", 74, IRRIGATION, 72, _IRRIGATION),
    Utility("cedar-gap", "Cedar Gap Light", 9, HEATING, 9),
    Utility("dry-fork", "Dry Fork Cooperative", 18, IRRIGATION, 18),
    Utility("elk-prairie", "Elk Prairie PUD", 122, MIXED, 119, "tier2_amw = { load_growth = 3 }\n"),
    Utility("foghorn", "Port Foghorn Utilities", 44, HEATING, 45),
    Utility("granite", "Granite Notch Power", 210, INDUSTRIAL, 208),
    Utility("huckleberry", "Huckleberry Rural Electric", 6, HEATING, 6),
    Utility("juniper", "Juniper Butte Electric", 27, MIXED, 27),
    Utility("kestrel", "Kestrel Valley PUD", 88, MIXED, 86, "super_peak_kw = 2000\n"),
    Utility("larch", "Town of Larch", 4, HEATING, 4),
)


_IN_FORCE = f'starts = "{MONTHS[0]}"\nends = "{MONTHS[-1]}"'
# One for each other product, by id: its name, and the rest of its contract.
_OTHERS = {
    "marmot": (
        "Marmot Ridge PUD",
        f"""
[pf]
product = "block"
{_IN_FORCE}
toca_pct = 0.5
block_kw = {{ hlh = 39_000, llh = 31_000 }}
""",
    ),
    "nighthawk": (
        "City of Nighthawk",
        f"""
[pf]
product = "block_with_shaping"
{_IN_FORCE}
toca_pct = 0.3
block_kw = {{ hlh = 23_000, llh = 19_000 }}
shaping_kw = 6_000
cdq_kw = 4_000
""",
    ),
    "osprey": (
        "Osprey County PUD",
        f"""
[pf]
product = "slice_block"
{_IN_FORCE}
toca_pct = 2.4
slice_pct = 1.3
block_kw = {{ hlh = 84_000, llh = 71_000 }}

[true_up]
slice_interest_pct = 3.25
slice_interest_days = 90
""",
    ),
    "pika": (
        "Pika Generating Cooperative",
        f"""
[pf]
product = "load_following"
{_IN_FORCE}
cdq_kw = 2_200
"""
        + "".join(
            f"""
[[members]]
id = "{side}"
name = "{side.title()} Pika Electric"
load = ["PIKA-{side.upper()}"]
ldd = {{ eligible_pct = {pct}, adjusted_trl_amw = 10 }}

[members.pf]
toca_pct = 0.14053
rhwm_amw = 11
net_requirement_amw = 10
above_rhwm_amw = 0
cdq_kw = 1_200
"""
            for side, pct in (("east", 5), ("west", 3.5))
        ),
    ),
    "quartz": (
        "Quartz Creek Hatchery",
        f"""load = ["QUARTZ"]

[pf_melded]
{_IN_FORCE}

[gta]
{_IN_FORCE}
delivery = ["QUARTZ"]
""",
    ),
    "sawtooth": (
        "Sawtooth Power and Light",
        f"""
[nr]
{_IN_FORCE}
load = ["SAWTOOTH-DATA"]

[pf_exchange]
{_IN_FORCE}
utility = "avista"  # borrows a listed utility's rate
asc_mills = 57.5
residential_load_kwh = 40_000_000
""",
    ),
    "umber": (
        "Umber Falls Paper",
        f"""
[ip]
{_IN_FORCE}
schedule = "UMBER"
entitlement_kw = 15_000
demand_adjuster_kw = 300

[[fps]]
id = "Surplus block"
{_IN_FORCE}
energy_kw = 2_000
energy_mills = {{ hlh = 38, llh = 29 }}
""",
    ),
}
_OTHER_LOADS = {
    "PIKA-EAST": (10_000, IRRIGATION),
    "PIKA-WEST": (10_000, HEATING),
    "QUARTZ": (1_500, MIXED),
    "SAWTOOTH-DATA": (20_000, INDUSTRIAL),
    "UMBER": (15_000, INDUSTRIAL),
}


def correction() -> Series:
    """Riverbend's January again, with a morning whose load was first read a tenth too low."""
    one, month = UTILITIES[0], Month(2014, 1)
    first = hour_number(month.start) - hour_number(MONTHS[0].start)
    kw = hourly_kw(one.meter, one.load_amw * 1000, one.shape, MONTHS)[first:][: month.total_hours]
    morning = slice(21 * 24 + 6, 21 * 24 + 10)
    kw[morning] = [value * 11 // 10 for value in kw[morning]]
    return Series(one.meter, month, kw)


def _slice_actuals() -> str:
    """Each line within a few percent of its forecast."""
    rules = Shelf.read(built_in_files()).in_effect(PowerBook, MONTHS[0], ()).slice_true_up
    chance = random.Random("actuals")
    rows = (
        f"2014,{name},{number},{forecast * chance.randint(96, 103) // 100}\n"
        for name, pool in (("composite", rules.composite), ("slice", rules.slice))
        for number in pool.audited
        for forecast in [pool.lines[number].thousand_usd.at(MONTHS[0])]
    )
    return "fiscal_year,pool,line,actual_thousand_usd\n" + "".join(rows)


def sample() -> Sample:
    loads_kw: dict[str, list[int | None]] = {
        one.meter: [*hourly_kw(one.meter, one.load_amw * 1000, one.shape, MONTHS)]
        for one in UTILITIES
    }
    loads_kw |= {
        name: [*hourly_kw(name, kw, shape, MONTHS)] for name, (kw, shape) in _OTHER_LOADS.items()
    }
    others = {
        key: f'id = "{key}"\nname = "{name}"\n{rest}' for key, (name, rest) in _OTHERS.items()
    }
    # A meter that was out for a day, to show an estimate.
    outage = hour_number(Month(2014, 1).start) - hour_number(MONTHS[0].start) + 14 * 24
    loads_kw["CEDAR-GAP"][outage : outage + 24] = [None] * 24
    return Sample(
        months=MONTHS,
        contracts={one.id: one.contract() for one in UTILITIES} | others,
        tables={"irrigation": _METERED_IRRIGATION, "slice_actuals": _slice_actuals()},
        system=_SYSTEM,
        series=[Series(meter, MONTHS[0], values) for meter, values in loads_kw.items()],
    )
