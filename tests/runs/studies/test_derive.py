"""Studies from the command line: templates, files, the ledger and the lake."""

import csv
import io
import json
from decimal import Decimal
from fractions import Fraction

import pytest
import xlsxwriter

from pipeline.ledger import INPUTS, unpack
from pipeline.ledger.studies import studies
from pipeline.periods import Month
from pipeline.ratemaking.cdq_tables import CdqMeter
from pipeline.ratemaking.study import STEPS
from pipeline.runs.stages.plan import plan
from pipeline.runs.studies.derive import derive
from pipeline.runs.studies.history import hlh_history
from tests.ratemaking.studio import refusal


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def values(workspace, name):
    derived = derive(workspace, name)
    assert not derived.warnings
    return {key: figure.value for key, figure in derived.sheet.figures.items()}


@pytest.fixture
def folder(workspace, tierbill):
    assert tierbill("rates", "template", "rhwm").status == 0
    return workspace.root / "studies" / "rhwm"


@pytest.mark.parametrize("step", STEPS)
def test_each_template_runs_as_it_is(workspace, tierbill, step):
    assert step in tierbill("rates", "template", "--help").out
    tierbill("rates", "template", step)
    figures = derive(workspace, step).sheet.figures.values()
    assert step in {figure.step for figure in figures}


def test_one_utility_with_posted_totals_gets_the_figures_of_the_whole_study(workspace, tierbill):
    tierbill("rates", "template", "all")
    tierbill("rates", "template", "all", "--own", "--name", "own")
    whole, own = values(workspace, "all"), values(workspace, "own")
    customers = {scope.customer_id for _, scope in own}
    assert "riverbend" in customers
    assert "cedar" not in customers
    for (name, scope), value in own.items():
        # The stack of requests for the Shared Rate Plan is the one thing that is not posted.
        if name != "stacked_thwm_amw":
            # Posted totals have six places.
            assert abs(value - whole[name, scope]) <= max(1, abs(value)) / 10**6, (name, scope)


def test_a_figure_prints_with_its_formula_terms_and_citation(folder, tierbill):
    shown = tierbill("rates", "derive", "studies/rhwm/", "--customer=cedar", "--figure=rhwm_amw")
    assert shown.out.split("\n")[2:6] == [
        "rhwm_amw  cedar  TRM §4.2.1",
        "  = CHWM / SumCHWM * RT1SC",
        "  = 10 / 7,115 * 7,100",
        "  = 9.978918 aMW",
    ]
    assert "Did you mean 'toca_pct'?" in tierbill("rates", "derive", "rhwm", "--figure=toca").err


def test_results_are_stored_with_their_inputs_and_only_when_they_change(folder, desk, tierbill):
    log = studies(desk.workspace)
    tierbill("rates", "derive", "rhwm", "--dry-run")
    assert not log.entries()
    assert "stored as revision 1" in tierbill("rates", "derive", "rhwm", "--brief").err
    assert "unchanged since revision 1" in tierbill("rates", "derive", "rhwm").err
    before = (folder / "customers.csv").read_bytes()
    edit(folder / "customers.csv", "cedar,load_following,10", "cedar,load_following,95")
    assert "stored as revision 2" in tierbill("rates", "derive", "rhwm").err

    assert len(log.entries()) == 2
    assert unpack(log.entry(1).folder / INPUTS)["studies/rhwm/customers.csv"] == before
    where = "where name = 'rhwm_amw' and customer_id = 'cedar'"
    ((value, unit, terms),) = desk.sql(f"select value, unit, terms from study_figures {where}")
    assert (value, unit) == (Decimal("93.680555556"), "aMW")  # 95 / 7,200 × 7,100
    assert json.loads(terms) == {"CHWM": 95, "SumCHWM": 7200, "RT1SC": 7100}
    assert desk.sql(f"select count(*) from study_figure_history {where}") == [(2,)]
    assert desk.sql("select study, revision, entry from studies") == [("rhwm", 2, 2)]


def test_users_text_stays_text_in_a_spreadsheet(folder, tierbill):
    for table in "customers", "forecasts":
        edit(folder / f"{table}.csv", "cedar", "=cedar()")
    shown = tierbill("rates", "derive", "rhwm", "--figure", "rhwm_amw", "--format", "csv")
    row = list(csv.DictReader(io.StringIO(shown.out)))[1]
    assert (row["customer_id"], row["value"]) == ("'=cedar()", "9.978917779")  # 71,000 / 7,115


def test_the_tables_may_be_the_sheets_of_one_workbook(folder, workspace, tierbill):
    expected = values(workspace, "rhwm")
    with xlsxwriter.Workbook(folder / "Rate Case.xlsx", {"strings_to_numbers": True}) as book:
        for path in sorted(folder.glob("*.csv")):
            sheet = book.add_worksheet(path.stem.title())
            for number, row in enumerate(csv.reader(path.read_text("utf-8-sig").splitlines())):
                sheet.write_row(number, 0, row)
    assert "is also in studies/rhwm/" in tierbill("rates", "derive", "rhwm").err
    for path in folder.glob("*.csv"):
        path.unlink()
    assert values(workspace, "rhwm") == expected


def test_a_file_that_is_not_read_is_named(folder, tierbill):
    (folder / "joes.csv").rename(folder / "joe.csv")
    told = tierbill("rates", "derive", "rhwm").err
    assert "studies/rhwm/joe.csv is not read: there is no such table. Did you mean 'joes'?" in told


def test_a_refusal_names_the_row_and_stores_nothing(folder, workspace, tierbill):
    edit(folder / "forecasts.csv", "cedar,2017", "cedar,2018")
    refused = tierbill("rates", "derive", "rhwm")
    assert refused.status == 1
    assert "studies/rhwm/customers.csv, row 9: This customer has no forecast for FY" in refused.err
    assert not studies(workspace).entries()


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["template", "rhwm"], "exists already"),
        (["template", "rwhm"], "Did you mean 'rhwm'?"),
        (["template", "cdq", "--name", "../cdq"], "that of its folder"),
        (["derive", "rhw"], "Did you mean 'rhwm'?"),
    ],
)
def test_wrong_names_are_refused(folder, tierbill, arguments, told):
    refused = tierbill("rates", *arguments)
    assert (refused.status, told in refused.err) == (1, True)


def test_cdqs_from_the_lake(desk, tierbill):
    """A JOE of two meters that peak in different hours, with a recovery peak in January."""

    def load(peak_hour):
        return lambda start: 6000 if start.hour == peak_hour else 2800

    desk.series("A", "2013-10..2014-09", load(8), at={"2014-01-15 12:00": 7000})
    desk.series("B", "2013-10..2014-09", load(18), at={"2014-01-15 12:00": 7000})
    desk.ingest()
    (desk.workspace.root / "studies").mkdir()
    settings = "all_customers = true\n[cdq]\nbase_years = [2014]\nmeasured_year = 2014"
    desk.write("studies/s/study.toml", settings)
    desk.write("studies/s/cdq_meters.csv", "customer_id,series,factor\njoe,A,\njoe,B,1.0")
    recovery = "customer_id,start,stop\njoe,2014-01-15 12:00,2014-01-15 14:00"
    desk.write("studies/s/recovery_peaks.csv", recovery)

    sheet = derive(desk.workspace, "s").sheet.of("joe")
    # Together they peak at 8,800 kW, not 12,000, and average 6,000 kW over the 16 heavy hours.
    assert sheet.during(Month(2013, 10))["cdq_kw"] == 8800 * 91 // 100 - 6000
    # The recovery's energy counts, over January's 416 heavy hours, but its 14,000 kW do not.
    january_kw = 6000 + Fraction(14000 - 5600, 416)
    assert sheet.during(Month(2014, 1))["initial_cdq_kw"] == 8008 - january_kw


def test_history_that_would_hold_a_bill_is_refused_until_a_meter_edit_settles_it(desk):
    desk.series("A", "2013-10", 100, at={"2013-10-09 12:00": 9000})
    desk.ingest()

    def october():
        meters = [CdqMeter(customer_id="town", series="A")]
        return hlh_history(plan(desk.workspace, [Month(2013, 10)]), meters, [], lambda _: None)

    assert "A has a spike: 2013-10-09 HE13" in refusal(october)
    edit = "A,2013-10-09 12:00,2013-10-09 13:00,set,120,Relay test"
    desk.table("meter_edits", f"series,start,stop,action,kw,reason\n{edit}")
    assert october().loads["town", Month(2013, 10)].peak_kw == 120
