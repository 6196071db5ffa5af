"""A workspace that a test fills in a few lines, and the bills that come of it."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from textwrap import dedent

from pipeline.findings import BillKey
from pipeline.ledger.tables import BILLS, DETERMINANTS, FINDINGS, LINES
from pipeline.periods import PACIFIC, Month
from pipeline.reports.statement import terms_of
from pipeline.runs import billing
from pipeline.runs.ingest import ingest
from pipeline.runs.query import query
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import plan

ISSUE_DATE = date(2021, 11, 5)

# A contract for `Desk.contract`. Further keys of [pf] may be added to its end.
LOAD_FOLLOWING = 'load = ["A"]\n[pf]\nproduct = "load_following"\ntoca_pct = 0.125\ncdq_kw = 0\n'


def instant(text):
    """A stamp as in a table: Pacific time, unless it has an offset."""
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=PACIFIC)).astimezone(UTC)


def months_of(text):
    """One month, "2014-01", or several, "2013-10..2014-09"."""
    first, _, last = text.partition("..")
    return Month.parse(first).through(Month.parse(last or first))


def evaluate(formula, terms):
    """A formula made of names, numbers, + - * /, min, max and abs."""
    exact = re.sub(r"(?<![\w.])\d+(\.\d+)?", lambda number: f"F('{number[0]}')", formula)
    names = {name: Fraction(value) for name, value in terms.items()}
    return eval(
        exact, {"__builtins__": {}, "F": Fraction, "min": min, "max": max, "abs": abs}, names
    )


@dataclass
class Draft:
    """A bill as worked out. `problems` are the refusals that hold it; it then has no lines."""

    bill: dict | None
    lines: list
    determinants: list
    problems: list
    warnings: list

    def line(self, charge, item=None, period=None):
        wanted = charge, item, period
        found = [row for row in self.lines if (row["charge"], row["item"], row["period"]) == wanted]
        assert len(found) == 1, (wanted, list(self.amounts), self.problems)
        return found[0]

    def amount(self, charge, item=None, period=None):
        return self.line(charge, item, period)["amount"]

    def determinant(self, name, item=None, period=None):
        values = {(d["name"], d["item"], d["period"]): d["exact_value"] for d in self.determinants}
        return Fraction(values[name, item, period])

    @property
    def amounts(self):
        """By "charge", "charge item", "charge HLH" or "charge item HLH"."""
        return {
            " ".join(filter(None, (row["charge"], row["item"], row["period"]))): row["amount"]
            for row in self.lines
        }


class Desk:
    def __init__(self, workspace):
        self.workspace = workspace
        self._waiting = []
        self._files = 0

    def write(self, path, text):
        file = self.workspace.root / path
        file.parent.mkdir(exist_ok=True)
        file.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
        return file

    def settings(self, text):
        self.write("tierbill.toml", "format = 1\n" + dedent(text))

    def contract(self, text, id="town"):
        """`text` is what follows the id and the name."""
        self.write(f"contracts/{id}.toml", f'id = "{id}"\nname = "{id.title()}"\n{dedent(text)}')

    def table(self, name, text):
        self.write(f"tables/{name}.csv", text)

    def series(self, name, months, value, *, at=None, minutes=60, unit="kw"):
        """`value` is a number, or a function of the interval's Pacific start. None leaves a gap.

        `at` overrides it by start: {"2014-01-10 08:00": 5000, ("2014-01-11", "2014-01-12"): None}.
        """
        months, step = months_of(months), timedelta(minutes=minutes)
        count = (months[-1].stop - months[0].start) // step
        starts = [months[0].start + index * step for index in range(count)]
        values = {s: value(s.astimezone(PACIFIC)) if callable(value) else value for s in starts}
        for when, changed in (at or {}).items():
            first = instant(when if isinstance(when, str) else when[0])
            stop = first + step if isinstance(when, str) else instant(when[1])
            values |= {first + index * step: changed for index in range((stop - first) // step)}
        self.readings(name, values, minutes=minutes, unit=unit)

    def readings(self, name, values, *, minutes=60, unit="kw"):
        """Just these intervals, by their start."""
        step = timedelta(minutes=minutes)
        for when, value in values.items():
            start = instant(when) if isinstance(when, str) else when
            if value is not None:
                row = f'"{name}",{start.isoformat()},{(start + step).isoformat()},{value}\n'
                self._waiting.append((unit, row))

    def ingest(self):
        """The readings given since the last ingest become a batch. Billing does this first."""
        for unit in dict.fromkeys(unit for unit, _ in self._waiting):
            self._files += 1
            rows = "".join(row for kind, row in self._waiting if kind == unit)
            text = f"series,interval_start,interval_end,{unit}\n{rows}"
            report = ingest(self.workspace, [self.write(f"files/{self._files}.csv", text)])
            assert not report.refusals, report.refusals
        self._waiting = []

    def draft(self, month, customer="town", business_line="power"):
        return self.drafts(month)[Month.parse(month), customer, business_line]

    def drafts(self, months):
        """Every bill due, by (month, customer, business line), without the suites or the ledger.

        Each line's formula is checked against its quantity on the way.
        """
        self.ingest()
        planned = plan(self.workspace, months_of(months), issue_date=ISSUE_DATE)
        self.frames = compute(planned, planned.targets())
        found = {}

        def rows(table):
            for row in self.frames[table].iter_rows(named=True):
                key = BillKey.of(row)
                name = key.month, key.customer_id, key.business_line
                yield found.setdefault(name, Draft(None, [], [], [], [])), row

        for draft, row in rows(BILLS):
            draft.bill = row
        for draft, row in rows(LINES):
            error = evaluate(row["formula"], terms_of(row)) - Fraction(row["quantity"])
            # Terms are stored to nine places, and some are multiplied by millions.
            assert abs(error) < Fraction(1, 10**6) * max(1, abs(Fraction(row["quantity"]))), row
            draft.lines.append(row)
        for draft, row in rows(DETERMINANTS):
            draft.determinants.append(row)
        for draft, row in rows(FINDINGS):
            (draft.problems if row["severity"] == "error" else draft.warnings).append(
                row["message"]
            )
        return found

    def bill(self, months, **options):
        """A whole run, as `tierbill bill` makes it."""
        self.ingest()
        return billing.bill(
            self.workspace, months_of(months), **{"issue_date": ISSUE_DATE} | options
        )

    def rebill(self, **options):
        self.ingest()
        return billing.rebill(self.workspace, **{"issue_date": ISSUE_DATE} | options)

    def meters(self, *names):
        """A Load Following customer for each series, with the series' name for its id."""
        for name in names:
            self.contract(LOAD_FOLLOWING.replace('"A"', f'"{name}"'), id=name)

    def contents(self):
        """Every file of the workspace, to show that nothing was written."""
        files = (path for path in self.workspace.root.rglob("*") if path.is_file())
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}

    def sql(self, text):
        self.ingest()
        result = query(self.workspace, text)
        return list(zip(*(column.to_pylist() for column in result.columns), strict=True))


def rules_of(report):
    """The rules of each customer's findings. One that holds the bill is in capitals."""
    return {
        outcome.bill.customer_id: {
            one.rule.upper() if one.holds else one.rule for one in outcome.findings
        }
        for outcome in report.outcomes
    }


def wavy(base_kw):
    """A load that is the same every day, and never stuck."""
    return lambda start: base_kw + start.hour % 2


def cents(usd):
    """Half away from zero, written out here so that tests do not lean on the code's rounding."""
    hundredths = abs(Fraction(usd)) * 100 + Fraction(1, 2)
    return Decimal(int(hundredths) * (-1 if usd < 0 else 1)).scaleb(-2)
