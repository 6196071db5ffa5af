from fractions import Fraction

from tests.charges.transmission.bills import JAN, bills, charged, system, usd
from tests.desk import cents, instant

NT = 'load = ["A"]\n[nt]\n'
POSTED = "posted_peaks = [2020-01-14T08:00:00]\n"
PROPOSAL = 'proposed_rates = ["bp14-transmission"]'


def test_load_is_billed_in_the_earliest_highest_hour_of_the_system(desk):
    system(desk, 'transmission_load = "SYS"', gsr="0.037")
    desk.contract(NT + 'utility_delivery = ["B"]\ngsr_self_supply_kw = 2000')
    desk.contract('load = ["A"]\n[nt]\nload = ["B"]', "own-load")
    # The first is on a Sunday night, in a light hour.
    desk.series("SYS", JAN, 9000, at={"2020-01-05 03:00": 9500, "2020-01-14 07:00": 9500})
    desk.series("A", JAN, 10_000, at={"2020-01-05 03:00": 12_000, "2020-01-14 07:00": 15_000})
    desk.series("B", JAN, 3000, at={"2020-01-20 07:00": 4000})
    found = bills(desk)
    assert charged(found["town"]) == {
        "nt": 12_000 * usd("1.771"),
        "scd nt": 12_000 * usd("0.365"),
        "gsr nt": 10_000 * usd("0.037"),
        "utility_delivery": 3000 * usd("1.324"),
    }
    assert found["town"].line("nt")["peak_hour_start"] == instant("2020-01-05 03:00")
    assert found["own-load"].amount("nt") == 3000 * usd("1.771")


def test_a_posted_hour_wins_in_its_own_month_only(desk):
    # The hour that ends at midnight on 1 February is January's last.
    system(desk, 'transmission_load = "SYS"\nposted_peaks = [2020-02-01T00:00:00]')
    desk.contract(NT)
    desk.series("SYS", "2020-02", 9000, at={"2020-02-10 07:00": 9500})
    at = {"2020-01-31 23:00": 11_000, "2020-02-10 07:00": 12_000}
    desk.series("A", "2020-01..2020-02", 10_000, at=at)
    drafts = desk.drafts("2020-01..2020-02").values()
    assert [bill.line("nt")["quantity"] for bill in drafts] == [11_000, 12_000]


def test_a_bill_without_a_peak_hour_is_held(desk):
    system(desk)
    desk.contract(NT)
    assert "posted_peaks" in bills(desk)["town"].problems[0]


def test_the_uft_credit_stops_at_zero(desk):
    system(desk, POSTED)
    delivery = NT + 'utility_delivery = ["A"]\n'
    for kw in 9999, 10_000, 10_001:
        desk.contract(f"{delivery}uft_credit_kw = {kw}", f"c{kw}")
    uft = 'id = "Sub"\nmethod = "sole_use"\nannual_cost_usd = 1200\ndemand_kw = 4000\n'
    desk.contract(f'{delivery}[[uft]]\n{uft}delivery = "utility"')
    desk.series("A", JAN, 10_000)
    billed = {name: bill.line("utility_delivery")["quantity"] for name, bill in bills(desk).items()}
    assert billed == {"c9999": 1, "c10000": 0, "c10001": 0, "town": 6000}


def resource(name, kw, where):
    head = f'[[nt.short_distance]]\nid = "{name}"\nscheduled = "G"\n'
    return f"{head}designated_kw = {kw}\n{where}\n"


def test_the_short_distance_discount(desk):
    system(desk, POSTED)
    points = NT + "point_peak_kw = { Near = 6000, Far = 5000 }\n"
    miles = "miles = { Far = 45, Near = 15 }"
    desk.contract(points + resource("One", 8000, miles) + resource("Two", 6000, miles))
    for far in "74.9", "75":
        desk.contract(points + resource("One", 5000, f"miles = {{ Far = {far} }}"), far)
    direct = "directly_connected = true"
    desk.contract('load = ["SMALL"]\n[nt]\n' + resource("One", 8000, direct), "small")
    for name, last in ("eleven", "2020-08"), ("twelve", "2020-09"):
        term = f'{direct}\nstarts = "2019-10"\nends = "{last}"'
        desk.contract(NT + resource("One", 8000, term), name)
    desk.series("A", JAN, 20_000)
    desk.series("SMALL", JAN, 1500)
    desk.series("G", JAN, lambda start: 5000 if 6 <= start.hour < 22 else 0)
    found = {name: charged(bill, "nt_short_distance") for name, bill in bills(desk).items()}
    rate, one = -Fraction("1.771"), "nt_short_distance One"
    assert found["town"] == {
        # 6,000 kW at 15 miles and 2,000 at 45 make 22.5 miles: 5,000 × 52.5 / 75 × 0.4.
        one: cents(1400 * rate),
        # Only 3,000 kW is left, at Far: 5,000 × 3 / 6 × 30 / 75 × 0.4.
        "nt_short_distance Two": cents(400 * rate),
    }
    assert found["74.9"] == {one: cents(Fraction(2000, 750) * rate)}
    assert found["75"] == found["eleven"] == {}
    assert found["twelve"] == {one: cents(2000 * rate)}
    assert found["small"] == {one: cents(1500 * rate)}


def test_the_proposal_bills_own_peaks_and_meters_without_hours(desk):
    system(desk, top=PROPOSAL)
    meter = '[[nt.peak_meters]]\nid = "Hill"\npeak_kw = 500\nutility_delivery = true\n'
    desk.contract(NT + 'utility_delivery = ["B"]\n' + meter)
    desk.contract('load = ["B"]\n[nt]\n' + resource("One", 9000, "directly_connected = true"), "x")
    desk.contract(NT + "[control_area]", "regulated")
    desk.series("A", "2014-01", 10_000, at={"2014-01-05 03:00": 12_000})
    desk.series("B", "2014-01", 3000, at={"2014-01-20 07:00": 3500})
    desk.series("G", "2014-01", 9000)
    found = bills(desk, "2014-01")
    assert charged(found["town"]) == {
        "nt": 12_500 * usd("1.298"),
        "scd nt": 12_500 * usd("0.203"),
        "utility_delivery": 4000 * usd("1.119"),
    }
    assert found["town"].bill["proposed_rates"]
    # The proposal has no cap, so 9,000 × 0.4 is credited against a peak of 3,500.
    assert found["x"].amount("nt_short_distance", "One") == -3600 * usd("1.298")
    assert "has no rates" in found["regulated"].problems[0]


def test_recovery_peaks(desk):
    system(desk, top=PROPOSAL)
    outage = "2014-01-10 06:00,2014-01-10 08:00,true,25,2014-02-24"
    cases = {
        "at-every-limit": ("A", outage, 9000),
        "too-short": ("A", outage.replace("06:00", "06:01"), 10_000),
        "too-little": ("A", outage.replace(",25,", ",24.9,"), 10_000),
        "too-late": ("A", outage.replace("02-24", "02-25"), 10_000),
        "controllable": ("A", outage.replace("true", "false"), 10_000),
        "third-hour": ("A", "2014-01-10 04:00,2014-01-10 07:00,true,25,2014-02-01", 10_000),
        "under-ten-pct": ("B", outage, 10_000),
        "twice": ("A", outage, 8000),
    }
    rows = [f"{name},{row}" for name, (_, row, _) in cases.items()]
    rows.append("twice,2014-01-20 06:00,2014-01-20 08:00,true,50,2014-02-01")
    header = "customer_id,start,stop,uncontrollable_force,load_lost_pct,notified"
    desk.table("network_outages", "\n".join([header, *rows]))
    for name, (series, _, _) in cases.items():
        desk.contract(f'load = ["{series}"]\n[nt]', name)
    for series, next_kw in ("A", 9000), ("B", 9001):
        at = {"2014-01-10 09:00": 10_000, "2014-01-12 03:00": next_kw, "2014-01-14 09:00": 8000}
        desk.series(series, "2014-01", 7000, at=at)
    billed = {name: bill.line("nt")["quantity"] for name, bill in bills(desk, "2014-01").items()}
    assert billed == {name: kw for name, (_, _, kw) in cases.items()}
