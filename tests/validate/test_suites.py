import json

import pytest

from pipeline.errors import Refusal
from pipeline.runs.stages.checking import check
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import plan
from tests.desk import months_of, rules_of, wavy


def suite(desk, table, *expectations):
    desk.write("expectations/ours.json", json.dumps({"name": table, "expectations": expectations}))


def between(column, severity="critical", meta=None, **kwargs):
    kind = "expect_column_values_to_be_between"
    return {
        "type": kind,
        "kwargs": {"column": column, **kwargs},
        "severity": severity,
        "meta": meta or {},
    }


@pytest.fixture
def two(desk):
    desk.meters("small", "large")
    desk.series("small", "2014-01", wavy(1000))
    desk.series("large", "2014-01", wavy(90_000))
    return desk


def test_a_users_suite_holds_the_bills_whose_rows_fail(two):
    meta = {"rule": "too_big", "message": "{series} reaches {highest_kw} kW {month.__class__}"}
    suite(two, "readings_profile", between("highest_kw", meta=meta, max_value=50_000))
    report = two.bill("2014-01")
    assert rules_of(report) == {"small": set(), "large": {"TOO_BIG"}}
    assert two.sql("select series, message from findings") == [
        ("large", "large reaches 90,001 kW {month.__class__}")
    ]


@pytest.mark.parametrize(("table", "column"), [("lines", "amount"), ("determinants", "value")])
def test_a_warning_does_not_hold(two, table, column):
    suite(
        two, table, between(column, "warning", max_value=1_000_000 if table == "lines" else 10**7)
    )
    report = two.bill("2014-01")
    assert not report.held
    assert rules_of(report) == {"small": set(), "large": {"expect_column_values_to_be_between"}}
    assert "expectations/ours.json, expectation 1" in report.findings[0].message


def test_an_expectation_on_a_whole_column_holds_the_month(two):
    total = {
        "type": "expect_column_sum_to_be_between",
        "kwargs": {"column": "amount", "max_value": 1},
    }
    suite(two, "lines", total)
    assert {outcome.status for outcome in two.bill("2014-01").outcomes} == {"held"}


def test_every_failing_row_counts_however_many(desk):
    # The library cuts some of its lists at 200.
    names = [f"m{number}" for number in range(230)]
    desk.meters(*names)
    assert rules_of(desk.bill("2014-01")) == {name: {"NO_READINGS"} for name in names}


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        (between("ammount", max_value=1), 'The column "ammount"'),
        ({"type": "expect_column_values_to_be_betwen", "kwargs": {}}, "Did you mean"),
        (between("amount", max_valeu=1), "It is malformed"),
    ],
)
def test_an_expectation_that_cannot_run_is_refused_not_passed(two, expectation, words):
    suite(two, "lines", expectation)
    with pytest.raises(Refusal, match=r"expectations/ours\.json, expectation 1") as refused:
        two.bill("2014-01")
    assert words in str(refused.value)
    assert two.sql("from bills") == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "not valid JSON"),
        ("[]", "not an expectation suite"),
        ('{"expectations": []}', "no table"),
    ],
)
def test_a_malformed_suite_is_refused(desk, text, words):
    desk.write("expectations/ours.json", text)
    with pytest.raises(Refusal, match=words):
        desk.bill("2014-01")


def test_the_built_in_suite_is_what_holds_a_spike(desk):
    desk.meters("A", "B")
    desk.series("A", "2014-01", wavy(1000), at={"2014-01-10 08:00": 9000})
    desk.ingest()
    planned = plan(desk.workspace, months_of("2014-01"))
    drafts = compute(planned, planned.targets())
    del planned.files["built-in/expectations/readings_profile.json"]
    found = {
        key.customer_id: [one.rule for one in ones] for key, ones in check(planned, drafts).items()
    }
    # A bill that could not be worked out stays held all the same.
    assert found == {"A": [], "B": ["not_computed"]}
