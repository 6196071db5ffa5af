"""How a fault in the readings is told: where it is, and the edit that would settle it."""

import csv
import io
from collections.abc import Sequence

from pipeline.money import Exact, format_number
from pipeline.periods import minute_instant, pacific_stamp
from pipeline.validate.gaps import Span

_MOST_LISTED = 8


def when(span: Span) -> str:
    return " to ".join(_stamps(span))


def kw(value_kw: Exact) -> str:
    return f"{format_number(value_kw, 3)} kW"


def listed(items: Sequence[str]) -> str:
    more = f"; and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return "; ".join(items[:_MOST_LISTED]) + more


def edit_rows(series: str, spans: Sequence[Span], action: str) -> str:
    """A header and rows to paste into `meter_edits`. The reason is left for a person to give."""
    if not spans:
        return ""
    text = io.StringIO()
    rows = [(series, *_stamps(span), action, "", "") for span in spans[:_MOST_LISTED]]
    header = "series", "start", "stop", "action", "kw", "reason"
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().rstrip("\n")


def _stamps(span: Span) -> list[str]:
    return [pacific_stamp(minute_instant(minute)) for minute in span]
