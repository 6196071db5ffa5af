"""However a workspace got to its inputs, its bills are those of a fresh one with those inputs."""

import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule

from pipeline.lake import Lake
from pipeline.runs.ingest import ingest, withdraw
from pipeline.runs.verify import Scope, verify
from pipeline.workspace import Workspace
from tests.desk import LOAD_FOLLOWING, Desk, wavy

# Either side of a fiscal year's end, with hours at the months' edges.
MONTHS = "2014-09..2014-10"
HOURS = "2014-09-10 08:00", "2014-09-30 23:00", "2014-10-01 00:00", "2014-10-15 17:00"
LINES = "select month, charge, item, period, quantity, rate, amount from bill_lines order by all"
hours = st.sampled_from(HOURS)
loads_kw = st.integers(5000, 20_000)

pytestmark = pytest.mark.slow


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.desk = self.new_desk("lived in")
        self.desk.contract(LOAD_FOLLOWING)
        self.desk.series("A", MONTHS, wavy(10_000), at={HOURS[1]: None})
        self.desk.bill(MONTHS)

    def new_desk(self, name):
        (self.folder / name).mkdir()
        (self.folder / name / "tierbill.toml").write_text("format = 1\n")
        return Desk(Workspace.find(self.folder / name))

    def corrections(self):
        return Lake(self.desk.workspace).in_effect()[1:]

    @rule(readings=st.dictionaries(hours, loads_kw, min_size=1))
    def correct_readings(self, readings):
        self.desk.readings("A", readings)
        self.desk.ingest()

    @precondition(lambda self: self.corrections())
    @rule(data=st.data())
    def withdraw_a_correction(self, data):
        numbers = [batch.number for batch in self.corrections()]
        withdraw(self.desk.workspace, data.draw(st.sampled_from(numbers)))

    @rule(
        toca_pct=st.sampled_from(["0.125", "{ fy2014 = 0.125, fy2015 = 0.2 }", "0.1"]),
        more=st.sampled_from(["", "tier2_amw = { short_term = 1 }", 'ends = "2014-09"']),
    )
    def edit_the_contract(self, toca_pct, more):
        self.desk.contract(LOAD_FOLLOWING.replace("0.125", toca_pct) + more)

    @rule(edits=st.dictionaries(st.sampled_from(HOURS[::3]), st.none() | loads_kw))
    def edit_the_meter(self, edits):
        rows = [
            f"A,{hour},{hour[:10]} 20:00,{'set' if kw else 'estimate'},{kw or ''},test\n"
            for hour, kw in edits.items()
        ]
        self.desk.table("meter_edits", "series,start,stop,action,kw,reason\n" + "".join(rows))

    @rule(whole=st.booleans())
    def rebill(self, whole):
        self.desk.rebill() if whole else self.desk.bill("2014-10")

    def teardown(self):
        try:
            self.check()
        finally:
            shutil.rmtree(self.folder)

    def check(self):
        lived_in, fresh = self.desk, self.new_desk("fresh")
        assert not lived_in.rebill().held
        for name in "contracts", "tables":
            if (folder := lived_in.workspace.root / name).exists():
                shutil.copytree(folder, fresh.workspace.root / name)
        # The readings in effect, as one file.
        rows = lived_in.sql("select interval_start, value from readings order by 1")
        text = "".join(f"A,{start.isoformat()},{kw}\n" for start, kw in rows)
        ingest(fresh.workspace, [fresh.write("all.csv", f"series,interval_start,kw\n{text}")])
        fresh.bill(MONTHS)

        assert lived_in.sql(LINES) == fresh.sql(LINES)
        total = fresh.sql("select sum(total) from bills")
        assert lived_in.sql("select sum(amount_due) from bill_history") == total
        first_and_changes = (
            "select sum(usd) from (select total as usd from bill_history where revision = 1 "
            "union all select amount from adjustments)"
        )
        assert lived_in.sql(first_and_changes) == total
        assert lived_in.sql("from adjustments where cause = '' or cause like '%program%'") == []
        assert verify(lived_in.workspace, Scope()).faults == []


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=6, stateful_step_count=8)
