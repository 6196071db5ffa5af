"""Customer charges reshaped within a fiscal year at the same present value, TRM §5.1.6."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.ratemaking import prices
from pipeline.ratemaking.rows import ZERO, MonthRow, PctKey, Size, UtilityRow, by_month, of_year
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.toca import billed_shares_pct
from pipeline.sections import Section
from pipeline.tables.cells import Amount

_CITATION = "TRM §5.1.6"


class ShapingTerms(Section):
    discount_rate_pct: PctKey


class Shape(UtilityRow, MonthRow):
    """The charge plus `other_usd` is to follow `weight`."""

    table = "shapes"
    identity = ("customer_id", "charge", "fiscal_year", "month")

    weight: Size
    charge: Literal["composite", "non_slice", "shared_rate"] | None = None
    other_usd: Amount = ZERO
    flat_usd: Amount | None = None


TABLES = (Shape,)


def derive(sheet: Sheet, terms: ShapingTerms) -> None:
    rows = sheet.required_rows(Shape)
    requests: dict[tuple[str, str], list[Shape]] = defaultdict(list)
    for row in rows:
        requests[row.customer_id, _charge(sheet, row)].append(row)
    for (_, charge), own in requests.items():
        months = by_month(own, sheet.years)
        for year in sheet.years:
            scoped = sheet.of(own[0]).about(charge).during(year)
            reshape(scoped, of_year(months, year), terms.discount_rate_pct)


def reshape(sheet: Sheet, shape: Mapping[Month, Shape], rate_pct: Fraction) -> None:
    """Each month is discounted to October at a twelfth of the annual rate, compounded."""
    factors = {month: 1 / (1 + rate_pct / 1200) ** index for index, month in enumerate(shape)}

    def present(amounts: Mapping[Month, Fraction]) -> dict[str, Fraction]:
        return {str(month): amount * factors[month] for month, amount in amounts.items()}

    flat_usd = {month: _flat_usd(sheet, row, month) for month, row in shape.items()}
    value_usd = sheet.total("present_value_usd", _CITATION, present(flat_usd))
    per_weight_usd = sheet.figure(
        "bill_per_weight_usd",
        _CITATION,
        "(ChargeNPV + OtherNPV) / WeightNPV",
        ChargeNPV=value_usd,
        OtherNPV=sum(present({month: row.other_usd for month, row in shape.items()}).values()),
        WeightNPV=sum(present({month: row.weight for month, row in shape.items()}).values()),
    )
    *earlier, last = shape
    shaped_usd = {
        month: sheet.during(month).figure(
            "shaped_charge_usd",
            _CITATION,
            "round(PerWeight * Weight - Other, 2)",
            PerWeight=per_weight_usd,
            Weight=shape[month].weight,
            Other=shape[month].other_usd,
        )
        for month in earlier
    }
    # September takes up the rounding of the other months.
    sheet.during(last).figure(
        "shaped_charge_usd",
        _CITATION,
        "round((ChargeNPV - EarlierNPV) / DiscountFactor, 2)",
        ChargeNPV=value_usd,
        EarlierNPV=sum(present(shaped_usd).values()),
        DiscountFactor=factors[last],
    )


def _charge(sheet: Sheet, row: Shape) -> str:
    """A member of the Shared Rate Plan has that plan's charge in place of the other two."""
    is_member = sheet.of(row).find("srca_pct") is not None
    if is_member and row.charge not in (None, "shared_rate"):
        problem = "This customer is in the Shared Rate Plan, and pays no such charge."
        raise Refusal(row.where, problem, "Empty the column charge.")
    return row.charge or ("shared_rate" if is_member else "composite")


def _flat_usd(sheet: Sheet, row: Shape, month: Month) -> Fraction:
    """The charge as it will be billed. The Slice part of a purchase is not shaped."""
    if row.flat_usd is not None:
        return row.flat_usd
    customer, charge = sheet.system.of(row), str(sheet.scope.item)
    if charge == "shared_rate":
        if (srca_pct := customer.find("srca_pct")) is not None:
            return srca_pct * sheet.system["shared_rate_usd_per_pct"]
    elif customer.during(month.fiscal_year).find("toca_pct") is not None:
        toca_pct, slice_pct = billed_shares_pct(customer, month.fiscal_year)
        return (toca_pct - slice_pct) * prices.customer_usd_per_pct(sheet, charge, month)
    problem = "The study does not derive this customer's unshaped charge."
    raise Refusal(row.where, problem, "Fill in flat_usd.")
