from fractions import Fraction

import pytest

from pipeline.contracts import read_contracts
from pipeline.errors import Refusal
from pipeline.periods import Month, Period

HEAD = 'id = "town"\nname = "Town"\nload = ["A"]\n'
PF = '[pf]\nproduct = "load_following"\n'


def contract(text, month="2014-05"):
    data = text if isinstance(text, bytes) else text.encode()
    (customer,) = read_contracts({"contracts/town.toml": data}).values()
    return customer.contract(Month.parse(month))


def refusal(text):
    with pytest.raises(Refusal) as refused:
        contract(text)
    return str(refused.value)


@pytest.mark.parametrize(("month", "kw"), [("2014-05", 1), ("2014-06", 2), ("2015-05", 3)])
def test_the_most_specific_key_wins(month, kw):
    terms = contract(HEAD + PF + 'cdq_kw = { may = 3, fy2014 = 2, "2014-05" = 1 }').pf
    assert terms.cdq_kw.at(Month.parse(month)) == kw


def test_keys_nest_either_way():
    nested = "{ hlh = { fy2014 = { may = 5 } }, llh = 2 }"
    (resource,) = contract(HEAD + f'[[resources]]\nid = "R"\ndedicated_kw = {nested}').resources
    assert [resource.dedicated_kw.at(Month(2014, 5), period) for period in Period] == [5, 2]


def test_a_figure_is_exact():
    assert contract(HEAD + PF + "toca_pct = 0.1").pf.toca_pct.at(Month(2014, 5)) == Fraction(1, 10)


def test_a_month_without_an_entry_is_refused_only_when_read():
    terms = contract(HEAD + PF + "cdq_kw = { oct = 1 }\nsuper_peak_kw = { oct = 1 }").pf
    for read in terms.cdq_kw.at, terms.super_peak_kw.or_zero:
        with pytest.raises(Refusal, match=r"town.toml, key pf\.\w+: There is no entry for 2014-05"):
            read(Month(2014, 5))


def test_a_term_left_out_is_required_unless_it_is_an_option():
    terms = contract(HEAD + PF).pf
    assert terms.super_peak_kw.or_zero(Month(2014, 5)) == 0
    with pytest.raises(Refusal, match=r"key pf\.cdq_kw: This term is needed"):
        terms.cdq_kw.at(Month(2014, 5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PF + "cdq_kW = 1", "key pf.cdq_kW: Unknown key. Did you mean 'cdq_kw'?"),
        (
            PF + "cdq_kw = { october = 1 }",
            "key pf.cdq_kw.october: Unknown key. Did you mean 'oct'?",
        ),
        (PF + "cdq_kw = { FY14 = 1 }", "Did you mean 'fy2014'?"),
        (PF + 'cdq_kw = "9,100"', "key pf.cdq_kw: '9,100' is not a number"),
        (PF + "cdq_kw = -1", "too low"),
        (PF + "cdq_kw = nan", "out of range"),
        (PF + "cdq_kw = { hlh = 1, llh = 2 }", "does not differ between HLH and LLH"),
        (PF + 'cdq_kw = { fy2014 = { "2014-10" = 1 } }', "No month fits"),
        (PF + "toca_pct = 100.1", "too high"),
        (PF + "toca_pct = { oct = 1 }", "whole fiscal year"),
        (PF + 'starts = "2014-06"\nends = "2014-05"', "key pf.ends: This is before starts"),
        (PF + "starts = 2014-06-01", 'Write "2014-06"'),
        ('[pf]\nproduct = "load following"', "Did you mean 'load_following'?"),
        ('[[resources]]\nid = "R"\ndedicated_kw = { hlh = 1, oct = 2 }', "cannot mix"),
        ('[[resources]]\nid = "R"\n[[resources]]\nid = "R"', "resources[2].id: 'R' is used twice"),
        ("[pf\n", "not valid TOML"),
        ("bpa_id = “1”", "curly quotes"),
        ('[[amendments]]\nload = ["B"]', "amendments[1].starts: This key is required"),
        ('[[amendments]]\nstarts = "2019-01"\nlaod = ["B"]', "amendments[1].laod: Unknown key"),
        ('[[amendments]]\nstarts = "2019-01"\nid = "other"', "cannot be amended"),
    ],
)
def test_a_fault_is_named_by_file_and_key(text, words):
    message = refusal(HEAD + text)
    assert message.startswith("contracts/town.toml")
    assert words in message


def test_a_meter_listed_twice_is_refused():
    assert "'A' is listed twice" in refusal(HEAD.replace('["A"]', '["A", "A"]'))


def test_amendments_apply_in_date_order_and_leave_earlier_months_alone():
    text = (
        HEAD
        + PF
        + """toca_pct = 1
        cdq_kw = { oct = 5, nov = 6, dec = 7 }
        [[amendments]]
        starts = "2014-12"
        load = ["C"]
        [[amendments]]
        starts = "2014-11"
        load = ["B"]
        pf.cdq_kw = { nov = 9 }
        """
    )
    october, november, december = (contract(text, f"2014-{month}") for month in (10, 11, 12))
    assert [one.load[0].series for one in (october, november, december)] == ["A", "B", "C"]
    assert october.pf.cdq_kw.at(Month(2014, 10)) == 5
    assert november.pf.cdq_kw.at(Month(2014, 11)) == 9
    assert november.pf.toca_pct.at(Month(2014, 11)) == 1
    with pytest.raises(Refusal, match=r"key amendments\[2\]\.pf\.cdq_kw"):
        december.pf.cdq_kw.at(Month(2014, 12))


@pytest.mark.parametrize(("month", "in_force"), [(2, False), (3, True), (4, True), (5, False)])
def test_a_service_runs_from_starts_through_ends(month, in_force):
    text = HEAD + PF + 'starts = "2014-03"\nends = "2014-04"'
    assert (contract(text, f"2014-0{month}").pf is not None) is in_force


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_contract_saved_by_notepad(encoding):
    text = HEAD.replace("Town", "Søn").replace("\n", "\r\n")
    assert contract(text.encode(encoding)).name == "Søn"


def test_two_files_with_one_id_are_refused():
    files = {"contracts/a.toml": HEAD.encode(), "contracts/b.toml": HEAD.encode()}
    with pytest.raises(Refusal, match=r"also the id in contracts/b\.toml"):
        read_contracts(files)["town"].contract(Month(2014, 5))
