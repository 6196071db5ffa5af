"""One network customer's transmission in January 2020, and its bill by this file's arithmetic."""

from fractions import Fraction

from tests.charges.transmission.bills import JAN, RESERVATIONS, reserve, system
from tests.desk import cents

CONTRACT = """
load = ["TOWN"]
[nt]
[control_area]
[energy_imbalance]
schedule = "SCHEDULE"
"""
SYSTEM_PEAK, OWN_PEAK, SHORT_HOUR = "2020-01-14 08:00", "2020-01-21 17:00", "2020-01-10 10:00"
KWH = 744 * 50_000 + 10_000 + 20_000


def add_network(desk):
    """Town leans on the system by 5 MW in one heavy hour. Trader has a reservation and no meter."""
    system(desk, 'transmission_load = "SYSTEM"', gsr="0.2")
    desk.contract(CONTRACT)
    desk.contract("", id="trader")
    week = reserve("R1", "PTP,weekly,true", "2020-01-06", "2020-01-13", 10, customer="trader")
    desk.table("reservations", RESERVATIONS + week)
    peaks = {SYSTEM_PEAK: 60_000, OWN_PEAK: 70_000}
    desk.series("TOWN", JAN, 50_000, at=peaks)
    desk.series("SCHEDULE", JAN, 50_000, at=peaks | {SHORT_HOUR: 45_000})
    desk.series("SYSTEM", JAN, 9_000_000, at={SYSTEM_PEAK: 11_000_000})
    desk.series("MIDC", JAN, 30, unit="usd_per_mwh")
    desk.ingest()
    return desk


def town_usd(scale=1, gsr="0.2"):
    """By charge, under NT-20, ACS-20 and RC-20."""
    peak_kw, mwh = 60_000 * Fraction(scale), KWH * Fraction(scale) / 1000
    exact = {
        "nt": peak_kw * Fraction("1.771"),
        "scd": peak_kw * Fraction("0.365"),
        "gsr": peak_kw * Fraction(gsr),
        "regulation": mwh * Fraction("0.49"),
        "regional_compliance": mwh * Fraction("0.05"),
        "regional_coordinator": mwh * Fraction("0.04"),
        # The first 2 MW at the index, and the rest at 110%.
        "ei_band1": 2 * 30,
        "ei_band2": (5 * Fraction(scale) - 2) * 33,
    }
    return {charge: cents(usd) for charge, usd in exact.items()}


def trader_usd(gsr=("0.009", "0.007")):
    """10 MW for five days and two more. GSR is $0.20 × 12 ÷ 260 and ÷ 364, to three places."""
    rates = {"ptp": ("0.070", "0.050"), "scd": ("0.015", "0.010"), "gsr": gsr}
    return {
        charge: cents(10_000 * (5 * Fraction(first) + 2 * Fraction(later)))
        for charge, (first, later) in rates.items()
    }
