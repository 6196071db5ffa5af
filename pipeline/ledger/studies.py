"""Where the results of ratemaking are kept: one folder each time that a study changed.

ledger/studies/000001/manifest.json
                      studies.parquet, study_figures.parquet
                      inputs.zip  the study's files, and the workspace's that it read
"""

import json
from collections.abc import Iterable, Sequence

import polars as pl

from pipeline.database import read_parquet
from pipeline.ledger import INPUTS, pack, unpack
from pipeline.ledger.tables import PLACES, QUANTITY
from pipeline.money import format_number, round_half_away
from pipeline.ratemaking.figures import Figure
from pipeline.store import INSTANT, Entry, Log, Table, now, writing
from pipeline.workspace import Files, Workspace

STUDIES = Table(
    "studies",
    "ledger/studies/*/studies.parquet",
    pl.Schema(
        {
            "study": pl.String(),
            "revision": pl.Int32(),
            "derived_at": INSTANT,
            "entry": pl.Int32(),
        }
    ),
)
FIGURES = Table(
    "study_figures",
    "ledger/studies/*/study_figures.parquet",
    pl.Schema(
        {
            "study": pl.String(),
            "revision": pl.Int32(),
            "figure_no": pl.Int32(),
            **dict.fromkeys(("step", "name", "customer_id", "item"), pl.String()),
            "fiscal_year": pl.Int32(),
            "month": pl.Date(),
            "period": pl.String(),
            "value": QUANTITY,
            **dict.fromkeys(("unit", "formula", "terms", "citation", "note"), pl.String()),
        }
    ),
)
TABLES = STUDIES, FIGURES


def studies(workspace: Workspace) -> Log:
    return Log(workspace, workspace.ledger / "studies")


def figure_rows(study: str, revision: int, figures: Iterable[Figure]) -> pl.DataFrame:
    return FIGURES.frame(
        {
            "study": study,
            "revision": revision,
            "figure_no": number,
            "step": figure.step,
            "name": figure.name,
            "customer_id": figure.scope.customer_id,
            "item": figure.scope.item,
            "fiscal_year": figure.scope.fiscal_year,
            "month": figure.scope.month and figure.scope.month.first_day,
            "period": figure.scope.period and figure.scope.period.value,
            "value": round_half_away(figure.value, PLACES),
            "unit": figure.unit,
            "formula": figure.formula,
            "terms": _terms(figure),
            "citation": figure.citation,
            "note": figure.note,
        }
        for number, figure in enumerate(figures, 1)
    )


def record(
    workspace: Workspace,
    study: str,
    figures: Sequence[Figure],
    files: Files,
    batches: Sequence[int],
) -> tuple[int, bool]:
    """The study's revision, and whether it is new: only other inputs or figures make one."""
    log = studies(workspace)

    def latest() -> tuple[int, bool]:
        entries = [entry for entry in log.entries() if entry.manifest["study"] == study]
        return len(entries), bool(entries) and _holds(entries[-1], figures, files)

    # A first look without the lock, which is itself a write.
    revision, is_current = latest()
    if is_current:
        return revision, False
    with writing(workspace) as staged:
        revision, is_current = latest()
        if is_current:
            return revision, False
        facts = {"study": study, "revision": revision + 1, "batches": list(batches)}
        number = log.next_number()
        STUDIES.write(staged, STUDIES.frame([facts | {"derived_at": now(), "entry": number}]))
        FIGURES.write(staged, figure_rows(study, revision + 1, figures))
        (staged / INPUTS).write_bytes(pack(files))
        log.commit(staged, number, facts)
    return revision + 1, True


def _holds(entry: Entry, figures: Sequence[Figure], files: Files) -> bool:
    rows = figure_rows(entry.manifest["study"], entry.manifest["revision"], figures)
    stored = read_parquet(FIGURES, entry.paths(FIGURES))
    return stored.equals(rows) and unpack(entry.folder / INPUTS) == files


def _terms(figure: Figure) -> str:
    """JSON, with numbers that have not been through a float."""
    pairs = (
        f"{json.dumps(name, ensure_ascii=False)}: {format_number(value, PLACES).replace(',', '')}"
        for name, value in figure.terms.items()
    )
    return f"{{{', '.join(pairs)}}}"
