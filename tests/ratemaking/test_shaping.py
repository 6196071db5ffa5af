from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.periods import fiscal_months
from tests.ratemaking.studio import F, every_month, refusal, study, table


def shaping(rows, rate_pct, keys="", **tables):
    return study(
        f"first_year = 2014\n[shaping]\ndiscount_rate_pct = {rate_pct}\n{keys}",
        shapes=table("customer_id,month,weight,other_usd,flat_usd", *rows),
        **tables,
    ).named("shaped_charge_usd")[:12]


def test_without_interest_the_bills_are_levelled():
    rows = every_month("town,{month},1,0,1000", oct="town,oct,1,600,1000")
    assert shaping(rows, 0) == [1050 - 600] + [1050] * 11


def test_a_payment_put_off_grows_at_the_discount_rate():
    rows = every_month("town,{month},0,,0", oct="town,oct,0,,10000", dec="town,dec,1,,0")
    assert shaping(rows, 12) == [0, 0, 10201] + [0] * 9


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(-(10**5), 10**5)), min_size=12, max_size=12),
    st.integers(0, 15),
)
def test_the_net_present_value_is_kept_to_half_a_cent(months, rate_pct):
    keys = [month.key for month in fiscal_months(2014)]
    rows = [f"town,{key},{w},{usd},987654.32" for key, (w, usd) in zip(keys, months, strict=True)]
    changes = [usd - F("987654.32") for usd in shaping(rows, rate_pct)]
    value = sum(usd / (1 + F(rate_pct, 1200)) ** index for index, usd in enumerate(changes))
    assert abs(value) <= F(1, 200)


def test_the_flat_charge_comes_from_the_toca_and_the_rate_book():
    rows = every_month("town,{month},1,,")
    tables = {
        "customers": "customer_id,product,chwm_amw\ntown,block,1\nrest,no_contract,99",
        "forecasts": "customer_id,fiscal_year,trl_amw,nlsl_amw,existing_resources_amw\n"
        "town,2014,1,0,0\ntown,2015,1,0,0",
    }
    assert shaping(rows, 5, "[rhwm]\nrt1sc_amw = 100", **tables) == [1_961_053] * 12
    # Half of the TOCA is Slice, and then the Annual Net Requirement takes a further quarter.
    tables["customers"] = (
        "customer_id,product,chwm_amw,slice_pct\ntown,slice_block,1,0.5\nrest,no_contract,99,"
    )
    tables["forecasts"] = (
        "customer_id,fiscal_year,trl_amw,nlsl_amw,existing_resources_amw,updated_load_amw\n"
        "town,2014,1,0,0,0.75\ntown,2015,1,0,0,"
    )
    assert shaping(rows, 5, "[rhwm]\nrt1sc_amw = 100", **tables) == [F(1_961_053, 4)] * 12
    assert "Fill in flat_usd" in refusal(shaping, rows, 5)
