"""The sample's transmission customers. Their names, terms and loads are made up."""

import random
from collections.abc import Sequence

from pipeline.demo.sample import Sample, Series
from pipeline.demo.shapes import HEATING, MIXED, hourly_kw
from pipeline.periods import Month

MONTHS = Month(2020, 1).through(Month(2020, 2))
_HOURS = sum(month.total_hours for month in MONTHS)
_TERM = f'starts = "{MONTHS[0]}"\nends = "{MONTHS[-1]}"'

_SYSTEM = """\
transmission_load = "SYSTEM"
price_index = "INDEX"
gsr_usd_per_kw_month = 0.037
spill_days = [2020-02-15, 2020-02-16]
"""
_CONTRACTS = {
    "sandhill": f"""\
id = "sandhill"
name = "Sandhill Electric"
load = ["SANDHILL-CITY", {{ series = "SANDHILL-FARMS", factor = 1.0125 }}]

[nt]
{_TERM}
utility_delivery = ["SANDHILL-FARMS"]

[control_area]
{_TERM}
spinning_pct = 1.5
supplemental_pct = 1.5

[energy_imbalance]
{_TERM}
schedule = "SANDHILL-SCHEDULE"
""",
    "tamarack": f"""\
id = "tamarack"
name = "Tamarack Generation"

[[generators]]
{_TERM}
id = "Ridge Wind"
kind = "wind"
meter = "RIDGE"
schedule = "RIDGE-SCHEDULE"
nameplate_kw = 150000
scheduling = "30/60"

[[generators]]
{_TERM}
id = "Flats Gas"
kind = "dispatchable"
meter = "FLATS"
schedule = "source:Flats Gas"  # summed from tables/e_tags.csv
nameplate_kw = 110000
""",
    "wayfarer": 'id = "wayfarer"\nname = "Wayfarer Energy Trading"\n',
}
_TABLES = {
    "reservations": """\
reservation,customer_id,schedule,service,firm,start,stop,side,point,mw,miles
T1,tamarack,PTP,long_term,true,2020-01-01,2021-01-01,POR,Flats,100,40
T1,tamarack,PTP,long_term,true,2020-01-01,2021-01-01,POD,Junction,100,40
W1,wayfarer,IS,weekly,true,2020-01-28,2020-02-11,POR,Junction,25,
W1,wayfarer,IS,weekly,true,2020-01-28,2020-02-11,POD,Border,25,
W2,wayfarer,PTP,hourly,false,2020-02-03 06:00,2020-02-03 22:00,POR,Flats,40,
W2,wayfarer,PTP,hourly,false,2020-02-03 06:00,2020-02-03 22:00,POD,Junction,40,
""",
    "e_tags": """\
tag,source,sink,reservation,start,stop,mw
FLATS-1,Flats Gas,Junction,T1,2020-01-01,2020-02-01,90
FLATS-2,Flats Gas,Junction,T1,2020-02-01,2020-03-01,90
""",
}


def sample() -> Sample:
    noise = random.Random("transmission")
    city_kw = hourly_kw("SANDHILL-CITY", 120_000, MIXED, MONTHS)
    farms_kw = hourly_kw("SANDHILL-FARMS", 20_000, HEATING, MONTHS)
    system_kw = hourly_kw("SYSTEM", 14_000_000, MIXED, MONTHS)
    forecast_kw = [
        round((city + farms) * noise.gauss(1, 0.02), -3)
        for city, farms in zip(city_kw, farms_kw, strict=True)
    ]
    wind_kw = _wind_kw(noise)
    hourly = {
        "SYSTEM": system_kw,
        "SANDHILL-CITY": city_kw,
        "SANDHILL-FARMS": farms_kw,
        "SANDHILL-SCHEDULE": [int(kw) for kw in forecast_kw],
        # Each hour is scheduled at the output of half an hour before it.
        "RIDGE-SCHEDULE": [round(wind_kw[max(0, 12 * hour - 6)], -3) for hour in range(_HOURS)],
    }
    prices = [f"{kw / 200_000 - 45 + noise.gauss(0, 4):.2f}" for kw in system_kw]
    series = [
        *(Series(name, MONTHS[0], values) for name, values in hourly.items()),
        Series("RIDGE", MONTHS[0], wind_kw, minutes=5),
        Series("FLATS", MONTHS[0], _gas_kw(noise), minutes=5),
        Series("INDEX", MONTHS[0], prices, unit="usd_per_mwh"),
    ]
    return Sample(MONTHS, _CONTRACTS, _TABLES, _SYSTEM, series)


def _wind_kw(noise: random.Random) -> Sequence[int]:
    wind, output_kw = 0.0, []
    for _ in range(12 * _HOURS):
        wind = 0.997 * wind + noise.gauss(0, 0.08)
        output_kw.append(round(150_000 / (1 + 3 ** (1 - 2 * wind))))
    return output_kw


def _gas_kw(noise: random.Random) -> Sequence[int]:
    """On schedule, but for four hours in January that make a Persistent Deviation."""
    derated = range(12 * (15 * 24 + 9), 12 * (15 * 24 + 13))
    return [round(noise.gauss(90_000 - 30_000 * (n in derated), 900)) for n in range(12 * _HOURS)]
