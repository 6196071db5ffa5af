import re

import pytest

from pipeline.ratebooks import Shelf, built_in_files
from pipeline.ratebooks.drafting import new_book
from pipeline.ratebooks.outline import figures, reading
from pipeline.terms import Term
from tests.charges.power.kit import BLOCK, book, held

NEXT = 'id = "next"\nextends = "bp14-power"\nstarts = "2015-10"\nends = "2017-09"\n'


def test_the_next_rate_period_needs_no_code(desk, tierbill):
    desk.contract(BLOCK)
    assert held(desk.draft("2015-10"), "No power rate book covers 2015-10")
    assert tierbill("rates", "new", "bp16-power", "--from", "bp14-power").status == 0
    path = desk.workspace.root / "rates/bp16-power.toml"
    text = path.read_text("utf-8").replace("# usd_per_pct = 1_961_053", "usd_per_pct = 2_000_000")
    path.write_text(text, "utf-8")
    checked = tierbill("rates", "check")
    assert checked.status == 0
    assert "key pf.tier2.short_term.mills_per_kwh: no entry for 24" in checked.err
    assert checked.text.count("slice_true_up.composite.expenses") == 1
    assert "pf.non_slice" in checked.out
    assert "pf.composite" not in checked.out
    bill = desk.draft("2015-10")
    assert (bill.amount("composite"), bill.amount("non_slice")) == (250_000, -37_696)
    assert tierbill("rates", "new", "bp16-power").status == 1
    assert path.read_text("utf-8") == text
    assert tierbill("rates", "new", "../out").status == 1


@pytest.mark.parametrize("name", [re.sub(r".*/|\.toml", "", path) for path in built_in_files()])
def test_a_new_book_uncommented_restates_its_parent(name):
    parent = book(name)
    text = new_book("next", parent, parent.starts + 120, parent.ends + 120, proposed=True)
    text = re.sub(r"(?m)^# (?=\S+ = )", "", text)
    made = Shelf.read(built_in_files() | {"rates/next.toml": text.encode()}).books["next"]
    for old, new in zip(figures(parent), figures(made), strict=True):
        if isinstance(old.value, Term):
            for month in parent.starts, parent.starts + 13, parent.ends:
                assert reading(new.value, month + 120) == reading(old.value, month), old.key


@pytest.mark.parametrize("name", [re.sub(r".*/|\.toml", "", path) for path in built_in_files()])
def test_every_built_in_figure_is_cited(name):
    assert [one.key for one in figures(book(name)) if not (one.citation or one.is_label)] == []


def test_show_cites_a_figures_own_section_where_that_is_not_its_tables(workspace, tierbill):
    shown = tierbill("rates", "show", "2020-01", "--bpa-id", "10005").out
    cited = {row[0]: row[-1] for line in shown.splitlines() if (row := re.split("  +", line))}
    expected = {
        "nt.usd_per_kw": "NT-20 §II",
        "nt.billing_factor": "NT-20 §III",
        "utility_delivery.billing_factor": "Transmission GRSP II.A.2.a",
        "fpt.1.airline_miles_ratio": "Transmission GRSP III.25",
        "acs.imbalance.persistent.tests[1].hours": "Transmission GRSP III.42",
        "oversupply.monthly_cap_usd": "OS-20 §III.B",
        "oversupply.modified_toca.10005": "Transmission GRSP II.K",
    }
    assert {key: cited[key] for key in expected} == expected
    assert "citations" not in shown


def test_an_entry_lies_on_top_of_the_extended_books(desk, tierbill):
    desk.write("rates/next.toml", NEXT + "pf.load_shaping.mills_per_kwh.oct.hlh = 40")
    shown = tierbill("rates", "show", "2015-10").out
    assert re.search(r"pf.load_shaping.mills_per_kwh HLH +40 +PF-14 §2.1.3", shown)
    assert re.search(r"pf.load_shaping.mills_per_kwh LLH +27.43 ", shown)


def test_show_adds_a_customers_amounts_and_the_adjusted_rates(desk, tierbill):
    desk.settings("system.power_crac.mills_per_kwh = 1")
    shown = tierbill("rates", "show", "2014-01", "--bpa-id", "10005").out
    assert re.findall(r"usd_per_year.(\d+) +(\S+)", shown) == [("10005", "6,197")]
    assert re.search(r"adjusted Load Shaping True-Up +-3.76 ", shown)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NEXT.replace("2015-10", "2015-09"), "2015-09 has two rate books"),
        (NEXT.replace("bp14-power", "bp14-powr"), "Did you mean 'bp14-power'"),
        (NEXT.replace("bp14-power", "next"), "extends itself"),
        (NEXT + "pf.compsite.usd_per_pct = 1", "Did you mean 'composite'"),
        (NEXT + 'crac.citations.cap = "II.C"', "key crac.citations.cap: The table has no such"),
        (NEXT + 'pf.composite.usd_per_pct = "1"', "key pf.composite.usd_per_pct"),
    ],
)
def test_check_refuses_a_faulty_book(desk, tierbill, text, words):
    desk.write("rates/next.toml", text)
    checked = tierbill("rates", "check")
    assert checked.status == 1
    assert words in checked.err
