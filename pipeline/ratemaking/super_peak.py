"""The Super Peak Credit, TRM §5.3.4."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, StrictInt

from pipeline.errors import Refusal, suggest
from pipeline.periods import MONTH_KEYS, fiscal_months
from pipeline.ratemaking.rows import ZERO, MonthOfYear, Size, UtilityRow
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import Section
from pipeline.tables.cells import Text

_HLH_ENDINGS = range(7, 23)


def _check_period(hours: tuple[int, ...]) -> tuple[int, ...]:
    ordered = sorted(set(hours) & set(_HLH_ENDINGS))
    if (
        len(hours) != 6
        or len(ordered) != 6
        or {ordered[2] - ordered[0], ordered[5] - ordered[3]} != {2}
    ):
        raise ValueError("Give six hours ending 7 to 22: one run of six, or two runs of three.")
    return hours


def _check_months(hours: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    for key in hours:
        if key not in MONTH_KEYS:
            raise ValueError(f"'{key}' is not a month. {suggest(key, MONTH_KEYS)}")
    return hours


class SuperPeakTerms(Section):
    hours_ending: Annotated[
        dict[str, Annotated[tuple[StrictInt, ...], AfterValidator(_check_period)]],
        AfterValidator(_check_months),
    ]


class ResourceShape(UtilityRow):
    """The kW committed in each Heavy Load Hour of a day. Without a month, in every other month."""

    table = "resource_shapes"
    identity = ("customer_id", "resource", "month")

    resource: Text
    month: MonthOfYear | None = None
    he7: Size
    he8: Size
    he9: Size
    he10: Size
    he11: Size
    he12: Size
    he13: Size
    he14: Size
    he15: Size
    he16: Size
    he17: Size
    he18: Size
    he19: Size
    he20: Size
    he21: Size
    he22: Size


TABLES = (ResourceShape,)


def derive(sheet: Sheet, terms: SuperPeakTerms) -> None:
    rows = sheet.required_rows(ResourceShape)
    for customer_id in dict.fromkeys(row.customer_id for row in rows):
        own = [row for row in rows if row.customer_id == customer_id]
        # The commitment is for the whole rate period, so its first year stands for both.
        for month in fiscal_months(sheet.years[0]):
            if month.key not in terms.hours_ending:
                problem = f"The Super Peak Period of {month.key} is missing."
                raise Refusal(terms.where("hours_ending"), problem, "Add its six hours.")
            hourly_kw = _hourly_kw(own, month.key)
            credit(sheet.of(own[0]).during(month), hourly_kw, terms.hours_ending[month.key])


def credit(sheet: Sheet, hourly_kw: Mapping[int, Fraction], super_peak: Sequence[int]) -> Fraction:
    """What is given in each Super Peak hour beyond the same energy spread flat over HLH."""
    return sheet.figure(
        "super_peak_kw",
        "TRM §5.3.4",
        "round(max(0, LowestSuperPeakHour - DailyHLHEnergy / 16), 0)",
        LowestSuperPeakHour=min(hourly_kw[hour] for hour in super_peak),
        DailyHLHEnergy=sum(hourly_kw.values()),
    )


def _hourly_kw(rows: Sequence[ResourceShape], month_key: str) -> dict[int, Fraction]:
    shapes = {row.resource: row for row in rows if row.month is None}
    shapes |= {row.resource: row for row in rows if row.month == month_key}
    for row in rows:
        if row.resource not in shapes:
            problem = f"This resource has no shape for {month_key}."
            raise Refusal(row.where, problem, "Add that month, or a row with the month empty.")
    return {
        hour: sum((getattr(row, f"he{hour}") for row in shapes.values()), ZERO)
        for hour in _HLH_ENDINGS
    }
