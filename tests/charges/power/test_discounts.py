import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.charges.power.ldd_percentage import Ratios, eligible, failed_criterion, table_pct
from pipeline.contracts.power.ldd import LddTerms
from pipeline.periods import Month, Period, fiscal_months
from pipeline.sections import read_toml
from tests.charges.power.kit import BLOCK, JANUARY, SLICE, F, bills, book, held, shaping_usd
from tests.desk import cents


def pct(ki, cm, more="", month=JANUARY):
    text = f"""retail_load_kwh = {ki}\ndepreciated_plant_usd = 1\nconsumers = {cm}
        pole_miles = 1\nretail_rate_mills = 60\n{more}"""
    return eligible(LddTerms.read(read_toml(text.encode(), "ldd")), book().ldd, month).pct


@pytest.mark.parametrize("step", range(1, 11))
def test_each_range_of_table_d_includes_its_upper_bound(step):
    ki, cm = F("3.5") * (11 - step), F("1.2") * (11 - step)
    for nudge, halves in (-1, step), (0, step), (1, step - 1):
        for ratios in Ratios(ki + F(nudge, 100), 13, 60), Ratios(99, cm + F(nudge, 100), 60):
            assert table_pct(ratios, book().ldd, JANUARY) == F(halves, 2)


@pytest.mark.parametrize(
    ("ki", "cm", "mills", "reason"),
    [
        ("99.99", "11.99", "37.84", None),
        ("100", "5", "60", "K/I"),
        ("50", "12", "60", "C/M"),
        ("50", "5", "37.83", "retail rate"),
    ],
)
def test_eligibility(ki, cm, mills, reason):
    failure = failed_criterion(Ratios(F(ki), F(cm), F(mills)), book().ldd, JANUARY)
    assert reason in failure if reason else failure is None


def test_phase_in_very_low_density_and_the_cap():
    # K/I of 21 is worth 2.5%, and C/M of 6 is worth 3%.
    phased = [pct(21, 6, f"existing_pct = {existing}") for existing in (4, 5, 5.5, 6, 7)]
    assert phased == [4.5, 5.5, 5.5, 5.5, 6.5]
    assert [pct(26, 3), pct(26.01, 3), pct(26, 3.01), pct(1, 1)] == [6, 5.5, 5.5, 7]
    later = Month(2015, 1)
    assert pct(26, 3, "existing_pct.fy2014 = 3") == 4
    assert pct(26, 3, "existing_pct.fy2014 = 3", later) == 4.5
    missed = "existing_pct.fy2014 = 3\nunreported_fiscal_years = [2014]"
    assert [pct(21, 6, missed), pct(21, 6, missed, later)] == [0, 3.5]
    assert pct(21, 6, "passes_through = false") == pct(21, 6, "sells_at_retail = false") == 0
    whole = "retail_load_kwh = 40\ndepreciated_plant_usd = 1\nconsumers = 6\npole_miles = 1"
    assert pct(21, 6, f"[whole_system]\n{whole}\nretail_rate_mills = 60") == 3


def test_the_discount_on_the_bill(desk):
    ldd = "rhwm_amw = 10\ntier2_amw.short_term = 1\n[ldd]\neligible_pct = 5\nadjusted_trl_amw = "
    got = bills(
        desk,
        "2014-01",
        under=BLOCK + ldd + "9",
        over=BLOCK + ldd + "11",
        nr="[nr]\nblock_kw = 1000\n[ldd]\neligible_pct = 5",
        posted=SLICE + "[ldd]\nslice_benefit_usd = 1200",
        high=BLOCK + "[ldd]\neligible_pct = 7.5",
    )
    base = F(sum(map(cents, [F(1_961_053, 8), -37_696, *shaping_usd(10_000, "0.125")])))
    assert got["under"].amount("ldd") == cents(-base * F("0.05"))
    assert got["over"].amount("ldd") == cents(-base * F("0.055"))  # TRM §10.2.2
    assert got["nr"].amount("ldd") == cents(-(416 * F("86.6") + 328 * F("79.47")) / 20)
    assert got["posted"].amount("ldd") == -100
    assert held(got["high"], "at most 7")


def test_slice_gets_a_twelfth_of_last_years_benefit(desk):
    desk.series("A", "2012-10..2013-09", 30_000)
    terms = "cdq_kw = 0\nrhwm_amw = 40\n[ldd]\neligible_pct = 6\nadjusted_trl_amw = 30"
    desk.contract('load = ["A"]\n' + SLICE + terms)
    pf = book().pf
    shaping = sum(
        cents(
            (30_000 * (month - 12).hours[p] - pf.rt1sc.kwh.at(month, p) / 200)
            * pf.load_shaping.mills_per_kwh.at(month, p)
            / 1000
        )
        for month in fiscal_months(2014)
        for p in Period
    )
    year_usd = 6 * (1_961_053 - 301_568) + F(shaping)
    assert desk.draft("2014-01").amount("ldd") == cents(-year_usd * F("0.06") / 12)


def test_irrigation_is_limited_by_the_energy_bought(desk):
    got = bills(
        desk,
        "2014-05",
        under=BLOCK + "irrigation_kwh = 7_439_999",
        over=BLOCK + "irrigation_kwh = 7_440_001",
        sliced=SLICE + "irrigation_kwh = 90_000_000",
    )
    assert got["under"].amount("irrigation_discount") == -F("74399.99")
    assert got["over"].amount("irrigation_discount") == -74_400
    kwh = 7_440_000 + (4_139_906_996 + 2_573_363_359) * F("0.00375")
    assert got["sliced"].amount("irrigation_discount") == cents(-kwh / 100)
    assert "irrigation_discount" not in desk.draft("2014-04", "over").amounts


def test_the_appendices(desk):
    desk.contract('bpa_id = "10247"\n' + BLOCK, id="mason")
    desk.contract('bpa_id = "10061"\n' + BLOCK, id="blaine")
    got = {(key[0].key, key[1]): bill for key, bill in desk.drafts("2014-10..2014-11").items()}
    assert {key: dict(list(bill.amounts.items())[4:]) for key, bill in got.items()} == {
        ("oct", "mason"): {"rep_refund": -81_899, "oati_fee": 150},  # 982,791 / 12
        ("nov", "mason"): {"rep_refund": -81_899},
        ("oct", "blaine"): {"rep_refund": -9043},  # 108,510 / 12 is 9,042.50
        ("nov", "blaine"): {"rep_refund": -9043, "tier2_adjustment": 2003},
    }


@given(st.fractions(0, 120), st.fractions(0, 15), st.fractions(0, 10))
def test_a_sparser_system_never_gets_less_nor_more_than_the_cap(ki, cm, less):
    dense, sparse = (table_pct(Ratios(ki - d, cm - d, 60), book().ldd, JANUARY) for d in (0, less))
    assert 0 <= dense <= sparse <= 7
