"""The sample's power customers. Their names, terms and loads are made up."""

from dataclasses import dataclass
from fractions import Fraction

from pipeline.demo.sample import Sample, Series
from pipeline.demo.shapes import HEATING, INDUSTRIAL, IRRIGATION, MIXED, Shape, hourly_kw
from pipeline.money import round_half_away
from pipeline.periods import Month, hour_number

# A fiscal year, and the months after it that carry its true-up.
MONTHS = Month(2013, 10).through(Month(2015, 2))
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
    Utility("basalt", "Basalt Flats Electric", 74, IRRIGATION, 72),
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


def sample() -> Sample:
    loads_kw: dict[str, list[int | None]] = {
        one.meter: [*hourly_kw(one.meter, one.load_amw * 1000, one.shape, MONTHS)]
        for one in UTILITIES
    }
    # A meter that was out for a day, to show an estimate.
    outage = hour_number(Month(2014, 1).start) - hour_number(MONTHS[0].start) + 14 * 24
    loads_kw["CEDAR-GAP"][outage : outage + 24] = [None] * 24
    return Sample(
        months=MONTHS,
        contracts={one.id: one.contract() for one in UTILITIES},
        series=[Series(meter, MONTHS[0], values) for meter, values in loads_kw.items()],
    )
