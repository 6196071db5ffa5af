"""The ledger's codes and rows in the words that documents use."""

from collections.abc import Iterable

from pipeline.money import format_number
from pipeline.periods import hour_label
from pipeline.reports.listing import Working, rate, usd
from pipeline.reports.statement import Row, formula_with_values

_CAPITALS = (
    "cdq csp derbs dfs fors gsr hlh im ip ldd llh nlsl nr nt pf ptp rep rhwm rsc rss rt1sc scd scs "
    "tcms toca trl tss uai uic verbs crac ddc dsi fps fpt gta ie nfb srca tgt uft uls"
)
_WORDS = {word: word.upper() for word in _CAPITALS.split()} | {
    "tier1": "Tier 1",
    "tier2": "Tier 2",
    "band1": "Band 1",
    "band2": "Band 2",
    "band3": "Band 3",
    "ei": "energy imbalance",
    "gi": "generation imbalance",
}
_COMPOUNDS = {"non slice": "non-Slice", "true up": "true-up", "one off": "one-off"}


def words(code: str) -> str:
    """`tier1_csp` as "Tier 1 CSP"."""
    text = " ".join(_WORDS.get(word, word) for word in code.split("_"))
    for apart, joined in _COMPOUNDS.items():
        text = text.replace(apart, joined)
    return text[:1].upper() + text[1:]


def quantity_name(name: str) -> str:
    """A determinant's name ends in its unit, which has a column of its own."""
    return words(name.rpartition("_")[0] or name)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[str]) -> str:
    *first, last = dict.fromkeys(names)
    return f"{', '.join(first)} and {last}" if first else last


def working(line: Row) -> Working:
    """Of a bill's line or a true-up."""
    amount = f"{format_number(line['quantity'])} {line['unit']}"
    values = formula_with_values(line)
    forms = dict.fromkeys(form.replace(" * ", " × ") for form in (line["formula"], values))
    forms.pop(format_number(line["quantity"]), None)
    priced = f"{amount} × {rate(line['rate'])} {line['rate_unit']} = {usd(line['amount'])}"
    steps = [("Quantity", " = ".join([*forms, amount])), ("Amount", priced)]
    if line.get("peak_hour_start"):
        estimated = " (estimated)" * bool(line["peak_estimated"])
        steps.append(("Peak hour", hour_label(line["peak_hour_start"]) + estimated))
    if line["note"]:
        steps.append(("Note", line["note"]))
    return Working(line["description"], line["citation"], steps)
