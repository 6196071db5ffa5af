"""The commands under `rates` that derive figures by the Tiered Rate Methodology."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from pipeline.cli.common import (
    WorkspaceOption,
    console,
    find_workspace,
    print_table,
    progress,
    warn,
)
from pipeline.cli.options import CustomersOption
from pipeline.cli.output import FormatOption, Output, OutputOption
from pipeline.errors import Refusal, quoted, suggest
from pipeline.money import format_number

if TYPE_CHECKING:
    from pipeline.ratemaking.figures import Figure
    from pipeline.runs.studies.derive import Derived
    from pipeline.workspace import Workspace

app = typer.Typer()

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="A folder in studies/.")]


@app.command()
def template(
    context: typer.Context,
    steps: Annotated[list[str], typer.Argument(metavar="STEP...", help="Listed above, or all.")],
    name: Annotated[
        str | None, typer.Option(metavar="STUDY", help="The folder. Default: the last step.")
    ] = None,
    own: Annotated[
        bool, typer.Option("--own", help="For one utility, with the system's totals as posted.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Start a Tiered Rate Methodology study from an example.

    \b
    chwm              Contract High Water Marks
    new_publics       the same for New Publics, with their limits and phase-in
    cdq               Contract Demand Quantities
    super_peak        the Super Peak Credit
    retention         what is kept of a provisional CHWM, and the billing adjustments
    transition        Transition Period High Water Marks
    rhwm              RHWM, Above-RHWM Load, TOCA and Slice Percentage
    tier2             Tier 2 rates and remarketing
    tier1             customer, demand and true-up rates, and the irrigation discount
    shared_rate_plan  its members, allocators and rate
    shaping           customer charges reshaped at the same present value
    surcharge         7(b)(3) Surcharges and PF Exchange rates
    """
    found = find_workspace(context, workspace)
    from pipeline.runs.studies.templates import write_template

    paths, out = write_template(found, steps, name, own=own), console()
    for path in paths:
        out.print(path.relative_to(found.root).as_posix(), soft_wrap=True)
    study = paths[0].parent.name
    out.print(f"The figures are made up. Put in yours, then run `tierbill rates derive {study}`.")


@app.command()
def derive(
    context: typer.Context,
    study: StudyArgument,
    customers: CustomersOption = None,
    names: Annotated[
        list[str] | None,
        typer.Option("--figure", metavar="NAME", help="Only this one, like toca_pct. Repeatable."),
    ] = None,
    brief: Annotated[bool, typer.Option("--brief", help="Values only, one to a line.")] = False,
    form: FormatOption = None,
    path: OutputOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Store nothing.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Work out a study, with formulas, terms and citations.

    --customer and --figure choose what is shown. The whole study is always stored.
    """
    output, found = Output.of(form, path), find_workspace(context, workspace)
    derived = _derive(found, study)
    shown = _chosen(list(derived.sheet.figures.values()), customers or [], names or [])
    revision = 0 if dry_run else _store(found, derived)
    if not output.is_table:
        from pipeline.ledger.studies import figure_rows

        rows = figure_rows(derived.folder.name, revision, shown).drop("revision", "figure_no")
        output.write(rows.to_arrow(), found)
    elif brief:
        print_table(
            ("figure", "of", "value>", "", "citation"),
            [(f.name, str(f.scope), format_number(f.value), f.unit, f.citation) for f in shown],
        )
    else:
        _print_workings(shown)


@app.command()
def export(
    context: typer.Context,
    study: StudyArgument,
    apply: Annotated[
        bool, typer.Option("--apply", help="Write to contracts/ and rates/, where bills read them.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Write a study's results as contracts and a rate book.

    They go to the study's export/ folder. A contract that the workspace has keeps all its text,
    and gains the terms as amendments.
    """
    found = find_workspace(context, workspace)
    from pipeline.runs.studies.export import export as exported
    from pipeline.runs.studies.export import write

    derived = _derive(found, study)
    made = exported(found, derived)
    _store(found, derived)
    for path in write(found, derived.folder.name, made, apply=apply):
        console().print(path.relative_to(found.root).as_posix(), soft_wrap=True)
    for note in made.notes:
        warn("note", note)


def _derive(workspace: "Workspace", study: str) -> "Derived":
    from pipeline.runs.studies.derive import derive as derive_study

    with progress() as step:
        derived = derive_study(workspace, study, step)
    for warning in derived.warnings:
        warn("warning", warning)
    return derived


def _store(workspace: "Workspace", derived: "Derived") -> int:
    from pipeline.runs.studies.derive import store

    revision, is_new = store(workspace, derived)
    outcome = "stored as" if is_new else "unchanged since"
    count = f"{len(derived.sheet.figures):,} figures"
    warn(derived.folder.name, f"{count}, {outcome} revision {revision}.", "bold")
    return revision


def _chosen(
    figures: Sequence["Figure"], customer_ids: Sequence[str], names: Sequence[str]
) -> list["Figure"]:
    known_ids = dict.fromkeys(filter(None, (figure.scope.customer_id for figure in figures)))
    known_names = dict.fromkeys(figure.name for figure in figures)
    for flag, asked, known in (
        ("--customer", customer_ids, known_ids),
        ("--figure", names, known_names),
    ):
        for word in asked:
            if word not in known:
                raise Refusal(flag, f"The study has no {quoted(word)}.", suggest(word, known))
    return [
        figure
        for figure in figures
        if (not customer_ids or figure.scope.customer_id in customer_ids)
        and (not names or figure.name in names)
    ]


def _print_workings(figures: Sequence["Figure"]) -> None:
    out = console()
    for step, own in groupby(figures, lambda figure: figure.step):
        out.print(Text(f"[{step}]\n", style="bold"))
        for figure in own:
            heading = "  ".join(filter(None, (str(figure.scope), figure.citation)))
            lines = (f"\n  {line}" for line in (*_working(figure), figure.note) if line)
            out.print(
                Text.assemble((figure.name, "bold"), f"  {heading}", *lines, "\n"), soft_wrap=True
            )


def _working(figure: "Figure") -> list[str]:
    from pipeline.ratemaking.figures import GIVEN, SUM

    result = f"= {format_number(figure.value)} {figure.unit}"
    if figure.formula == GIVEN:
        return [f"{result}, as given"]
    terms = {name: format_number(value) for name, value in figure.terms.items()}
    if figure.formula == SUM:
        width = max(map(len, terms.values()), default=0)
        return [*(f"+ {value:>{width}}  {name}" for name, value in terms.items()), result]
    terms = {name: f"({value})" if value[0] == "-" else value for name, value in terms.items()}
    values = re.sub(r"[A-Za-z]\w*", lambda word: terms.get(word[0], word[0]), figure.formula)
    return [f"= {figure.formula}", f"= {values}", result]
