"""A new study: commented spreadsheets, filled with a synthetic example that runs as it is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files as package_files
from pathlib import Path

from pipeline import ratebooks
from pipeline.errors import Refusal, quoted, suggest
from pipeline.ratebooks.power import PowerBook
from pipeline.ratemaking.figures import Figure
from pipeline.ratemaking.sheet import Sources
from pipeline.ratemaking.study import STEPS, derive
from pipeline.ratemaking.toml_keys import toml_number
from pipeline.runs.stages.inputs import read_shelf
from pipeline.runs.studies.files import SETTINGS, STUDIES, folder_of, parse_study
from pipeline.workspace import Workspace

ALL = "all"
_TEMPLATES = package_files("pipeline.ratemaking") / "templates"
# Beyond what a step needs: those that its example takes figures from.
_EXAMPLE_NEEDS = {
    "tier1": ("rhwm", "tier2"),
    "shared_rate_plan": ("rhwm", "tier2", "tier1"),
    "shaping": ("rhwm", "tier2", "tier1"),
}
_OF_A_RATE_PERIOD = {"super_peak", "rhwm", "tier2", "tier1", "shaping"}
_OTHER_CUSTOMERS = re.compile(r"^(cedar|harbor|metro|north_power|west_light),.*\n", re.MULTILINE)


def write_template(
    workspace: Workspace, asked: Sequence[str], name: str | None, *, own: bool
) -> list[Path]:
    """With `own`, the example has one utility's rows, and the totals of the rest as posted."""
    steps = _with_needs(asked)
    folder = folder_of(workspace, name or asked[-1])
    if folder.exists() and any(folder.iterdir()):
        problem = "This study exists already, and is left as it is."
        raise Refusal(f"{STUDIES}/{folder.name}", problem, "Give the new one another --name.")
    texts = _example(steps)
    if own:
        totals = _system_totals(texts)
        texts = {file: _OTHER_CUSTOMERS.sub("", text) for file, text in texts.items()}
        texts[SETTINGS] = texts[SETTINGS].replace("all_customers = true", "all_customers = false")
        texts[SETTINGS] += _text("posted.toml") + "".join(_posted(totals))
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in texts.items():
        # Excel takes a CSV file for UTF-8 only by its byte-order mark.
        (folder / file).write_text(text, encoding="utf-8" if file == SETTINGS else "utf-8-sig")
    return [folder / file for file in texts]


def _with_needs(asked: Sequence[str]) -> list[str]:
    wanted: set[str] = set()
    for step in (typed.lower().replace("-", "_") for typed in asked):
        if step not in (*STEPS, ALL):
            raise Refusal("STEP", f"There is no step {quoted(step)}.", suggest(step, [*STEPS, ALL]))
        wanted.update(STEPS if step == ALL else (step, *STEPS[step].needs))
        wanted.update(_EXAMPLE_NEEDS.get(step, ()))
    return [step for step in STEPS if step in wanted]


def _example(steps: Sequence[str]) -> dict[str, str]:
    parts = ["study", *(["period"] if _OF_A_RATE_PERIOD.intersection(steps) else []), *steps]
    tables = (f"{model.table}.csv" for step in steps for model in STEPS[step].tables)
    return {SETTINGS: "".join(_text(f"{part}.toml") for part in parts)} | {
        file: _text(file) for file in tables
    }


def _text(file: str) -> str:
    return (_TEMPLATES / file).read_text(encoding="utf-8")


def _system_totals(texts: dict[str, str]) -> list[Figure]:
    files = {f"{STUDIES}/example/{file}": text.encode() for file, text in texts.items()}
    folder, shelf = parse_study("example", files), read_shelf(ratebooks.built_in_files())
    sources = Sources(
        folder.name,
        folder.study,
        folder.tables,
        lambda month: shelf.in_effect(PowerBook, month, ()),
    )
    return derive(folder.study, sources).system_totals


def _posted(totals: Iterable[Figure]) -> Iterator[str]:
    by_name: dict[str, dict[str, Figure]] = defaultdict(dict)
    for figure in totals:
        month, year = figure.scope.month, figure.scope.fiscal_year
        by_name[figure.name][f".{month.key}" if month else f".fy{year}" if year else ""] = figure
    for name, dated in by_name.items():
        yield f"# {next(iter(dated.values())).citation}\n"
        yield from (f"{name}{key} = {toml_number(one.value)}\n" for key, one in dated.items())
