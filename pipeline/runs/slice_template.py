"""The spreadsheet in which a year's audited amounts for the Slice True-Up are entered."""

import io
from pathlib import Path

import pyarrow as pa

from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.periods import fiscal_months
from pipeline.ratebooks.power import PowerBook
from pipeline.reports.results import write_csv
from pipeline.runs.stages.plan import plan
from pipeline.store import replace_file
from pipeline.tables.true_ups import SliceActual
from pipeline.workspace import Workspace, files_in


def write_template(workspace: Workspace, fiscal_year: int) -> Path:
    """Beside the table if there is one already, so that nobody's entries are lost."""
    month, planned = fiscal_months(fiscal_year)[-1], plan(workspace, ())
    if any(row.fiscal_year == fiscal_year for row in planned.inputs.tables.rows(SliceActual)):
        problem = f"It has rows for FY {fiscal_year} already."
        raise Refusal(f"tables/{SliceActual.table}", problem, "Fill those in.")
    rules = planned.inputs.book(PowerBook, month).slice_true_up
    rows = [
        (
            fiscal_year,
            name,
            number,
            line.name,
            format_number(line.thousand_usd.at(month)).replace(",", ""),
            None,
        )
        for name, pool in (("composite", rules.composite), ("slice", rules.slice))
        for number in pool.audited
        for line in [pool.lines[number]]
    ]
    text = io.StringIO()
    write_csv(pa.table(list(zip(*rows, strict=True)), names=list(SliceActual.model_fields)), text)
    exists = any(
        Path(name).stem.lower() == SliceActual.table for name in files_in(planned.files, "tables")
    )
    path = workspace.root / (
        f"reports/{SliceActual.table}-fy{fiscal_year}.csv"
        if exists
        else f"tables/{SliceActual.table}.csv"
    )
    path.parent.mkdir(exist_ok=True)
    replace_file(path, text.getvalue())
    return path
