import re
import shlex

import pytest

from pipeline import open_workspace
from pipeline.demo import power, transmission


def test_the_samples_customers_and_series_do_not_collide():
    one, other = power.sample(), transmission.sample()
    assert not one.contracts.keys() & other.contracts.keys()
    assert not {series.name for series in one.series} & {series.name for series in other.series}


def test_a_folder_with_other_files_is_left_alone(tmp_path, tierbill):
    (tmp_path / "notes.txt").touch()
    assert tierbill("demo", tmp_path).status == 1
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.slow
def test_the_demo_and_what_it_says_to_try(tmp_path, tierbill):
    outcome = tierbill("demo", tmp_path)
    assert (outcome.status, "synthetic" in outcome.out) == (0, True)
    workspace = open_workspace(tmp_path)
    kinds = set(workspace.sql("select kind from true_ups where amount <> 0")["kind"])
    assert {"load_shaping", "irrigation", "slice_composite"} <= kinds
    assert set(workspace.sql("from adjustments")["cause"]) == {"readings", "another bill"}
    assert set(workspace.sql("from bills")["business_line"]) == {"power", "transmission"}
    suggested = re.findall(r"^  tierbill (.+)$", outcome.out, re.MULTILINE)
    assert suggested
    for command in *suggested, "verify --customer riverbend --month 2014-12":
        assert tierbill("-w", tmp_path, *shlex.split(command)).status == 0, command
