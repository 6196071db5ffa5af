"""Users' text appears as typed, runs nowhere, and names no file outside reports/."""

import csv
import json
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.periods import Month
from pipeline.reports.files import file_stem
from pipeline.runs.documents.writing import write_month
from tests.reports.readers import Page, text_of
from tests.town import CONTRACT, load_kw, new_desk

NAMES = "=1+1", "<script>", "#import", "../x", "O'Brien & Søn", "<r>[red]*x*$y$</r>"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Each name is a customer's id, its name, its meter and one of its lines."""
    (root := tmp_path_factory.mktemp("outer") / "inner").mkdir()
    desk = new_desk(root)
    desk.settings(f"[issuer]\nname = {json.dumps(NAMES[1])}")
    rows = "".join(f'"{name}",2014-01,power,"{name}",5\n' for name in NAMES)
    desk.table("one_off_charges", f"customer_id,month,business_line,item,amount_usd\n{rows}")
    for number, name in enumerate(NAMES):
        text = json.dumps(name)
        terms = CONTRACT.replace('"TOWN"', text)
        desk.write(f"contracts/{number}.toml", f"id = {text}\nname = {text}\n{terms}")
        desk.series(name, "2014-01", load_kw)
    assert not desk.bill("2014-01").held
    before = set(root.parent.rglob("*"))
    desk.paths = write_month(desk.workspace, Month(2014, 1))
    desk.new = set(root.parent.rglob("*")) - before
    return desk


def test_every_file_is_its_customers_own_and_within_reports(written):
    assert len(set(written.paths)) == 3 * len(NAMES) + 1
    assert all(path.is_relative_to(written.workspace.reports) for path in written.new)
    assert {path.parent.name for path in written.paths[:-1]} == {"2014-01"}


@pytest.mark.parametrize("name", NAMES)
def test_a_name_appears_as_typed_in_every_format(written, name):
    own = [path for path in written.paths if path.name.startswith(f"{file_stem(name)}-2014")]
    assert [path.suffix for path in own] == [".pdf", ".html", ".xlsx"]
    for path in own:
        assert f"Purchaser {name} " in text_of(path)
        assert re.search(rf"{re.escape(name)} \$?5\b", text_of(path))
    assert f" {name} $1," in Page(written.paths[-1]).text


def test_no_page_gains_a_script_and_no_workbook_a_formula(written):
    for path in written.paths:
        if path.suffix == ".html":
            scripts = [tag for tag, _ in Page(path).tags if tag in ("script", "r")]
            assert scripts == ["script"] * path.name.startswith("report")
        elif path.suffix == ".xlsx":
            cells = [c for sheet in openpyxl.load_workbook(path) for row in sheet for c in row]
            assert not [c.value for c in cells if c.data_type == "f" and "1+1" in c.value]


def test_the_terminal_and_exports_keep_it_text(written, tierbill, tmp_path):
    def run(*arguments):
        return tierbill("-w", written.workspace.root, *arguments)

    query = "select distinct customer_name from bills"
    assert sorted(run("sql", query).out.splitlines()[1:]) == sorted(NAMES)
    run("sql", query, "-o", tmp_path / "names.csv")
    with (tmp_path / "names.csv").open(encoding="utf-8-sig") as file:
        assert {row[0] for row in csv.reader(file)} == {"customer_name", "'=1+1", *NAMES[1:]}
    run("sql", query, "-o", tmp_path / "names.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "names.xlsx").active["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in NAMES}
    printed = run("what-if", "2014-01", "--set", "pf.cdq_kw=0").out
    assert all(f"\n{name} " in printed for name in NAMES)


def test_a_received_bills_text_stays_text(written, tierbill, tmp_path):
    bill = tmp_path / "bill.csv"
    bill.write_text("description,amount\nDemand,1\n=2+2,7\n\x1b[2J[bold]x,90\n")
    flags = "--customer", "../x", "--month", "2014-01", "--evidence"
    done = tierbill("-w", written.workspace.root, "reconcile", bill, *flags)
    assert "../x, January 2014" in done.out
    assert ("[2J[bold]x" in done.out, "\x1b" in done.text) == (True, False)
    (book,) = (written.workspace.reports / "evidence").iterdir()
    cell = openpyxl.load_workbook(book)["Received"]["B3"]
    assert (cell.value, cell.data_type) == ("=2+2", "s")


@given(st.sets(st.text(min_size=1) | st.sampled_from(["a", "A", "a.", "..", "con"]), max_size=5))
def test_ids_never_share_a_file_or_leave_their_folder(ids):
    stems = [file_stem(one, ids) for one in ids]
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{0,70}", stem, re.ASCII) for stem in stems)
    assert len({stem.lower() for stem in stems}) == len(ids)
