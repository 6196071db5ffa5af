"""`[pf]`: Priority Firm Public service under a CHWM Contract."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, StrictInt, model_validator

from pipeline.contracts.common import Service
from pipeline.contracts.power.checks import amendment_number, is_taken, named_years, overlap
from pipeline.contracts.power.options import AnnualPct, FlexibleOption, ShapingOption
from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.periods import Month
from pipeline.sections import AnnualTerm, DiurnalTerm, MonthlyTerm, Section, YearMonth, one_of
from pipeline.terms import NOT_GIVEN, BadEntry


class Product(StrEnum):
    LOAD_FOLLOWING = "load_following"
    BLOCK = "block"
    BLOCK_WITH_SHAPING = "block_with_shaping"
    SLICE_BLOCK = "slice_block"


_PRODUCTS_BY_KEY = {
    "block_kw": (Product.BLOCK, Product.BLOCK_WITH_SHAPING, Product.SLICE_BLOCK),
    "shaping_kw": (Product.BLOCK_WITH_SHAPING,),
    "slice_pct": (Product.SLICE_BLOCK,),
    # Under Slice/Block the discount is worked out as if Load Following.
    "cdq_kw": (Product.LOAD_FOLLOWING, Product.BLOCK_WITH_SHAPING, Product.SLICE_BLOCK),
    "super_peak_kw": (Product.LOAD_FOLLOWING,),
    "shared_rate_plan": (Product.LOAD_FOLLOWING,),
}


class Tier1Terms(Section):
    """What one utility has, whether it buys for itself or as a member of a JOE."""

    # A TOCA Adjustment applies from October 1 (Power GRSP II.Y), so it takes no month keys.
    toca_pct: AnnualPct = NOT_GIVEN
    slice_pct: AnnualPct = NOT_GIVEN
    rhwm_amw: MonthlyTerm = NOT_GIVEN
    net_requirement_amw: MonthlyTerm = NOT_GIVEN
    above_rhwm_amw: MonthlyTerm = NOT_GIVEN
    block_kw: DiurnalTerm = NOT_GIVEN
    shaping_kw: MonthlyTerm = NOT_GIVEN
    cdq_kw: MonthlyTerm = NOT_GIVEN
    super_peak_kw: MonthlyTerm = NOT_GIVEN
    irrigation_kwh: MonthlyTerm = NOT_GIVEN
    # By the names that the rate book gives its Tier 2 rates.
    tier2_amw: dict[str, MonthlyTerm] = Field(default_factory=dict)
    tier2_remarketed_amw: dict[str, AnnualTerm] = Field(default_factory=dict)

    def check_slice(self, month: Month) -> None:
        slice_pct, toca_pct = self.slice_pct.at(month), self.toca_pct.at(month)
        if slice_pct > toca_pct:
            raise Refusal(
                self.where("slice_pct"),
                f"{format_number(slice_pct)} is above toca_pct, {format_number(toca_pct)}.",
                "Slice is a part of the TOCA. Correct one of them.",
            )

    def check_product(self, pf: "PfTerms") -> None:
        """An amendment cannot remove a key, so those of an earlier product are passed over."""
        switch = amendment_number(pf.where("product"))
        for key, products in _PRODUCTS_BY_KEY.items():
            if (
                pf.product not in products
                and is_taken(getattr(self, key, None))
                and amendment_number(self.where(key)) >= switch
            ):
                raise Refusal(
                    self.where(key),
                    f"The product '{pf.product}' takes no {key}.",
                    f"Remove it, or change the product to {' or '.join(products)}.",
                )
        written_together = len({amendment_number(self.where(k)) for k in ("slice_pct", "toca_pct")})
        if pf.product is Product.SLICE_BLOCK and written_together == 1:
            # Without keys, any year will do.
            for year in sorted(named_years(self.slice_pct, self.toca_pct)) or [2000]:
                month = Month(year, 1)
                if self.slice_pct.covers(month) and self.toca_pct.covers(month):
                    self.check_slice(month)

    @model_validator(mode="after")
    def _check_remarketed(self) -> Self:
        for name in self.tier2_remarketed_amw.keys() - self.tier2_amw.keys():
            raise BadEntry(
                ("tier2_remarketed_amw", name), "tier2_amw has no such purchase. Add it there."
            )
        return self


class ProvisionalChwm(Section):
    """The months billed on CDQs that TRM §4.1.9 later raised, and when they are credited."""

    first_month: YearMonth
    last_month: YearMonth
    cdq_kw: MonthlyTerm
    adjusted_cdq_kw: MonthlyTerm
    # For the months that no rate book covers.
    demand_usd_per_kw: MonthlyTerm = NOT_GIVEN
    credit_starts: YearMonth
    credit_months: Annotated[StrictInt, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _check_months(self) -> Self:
        count = len(self.first_month.through(self.last_month))
        if not count:
            raise BadEntry(("last_month",), "This is before first_month. Correct one of them.")
        if self.credit_months > count:
            raise BadEntry(
                ("credit_months",),
                f"The credit may be spread over at most the {count} months it is for. Lower it.",
            )
        return self


class PfTerms(Tier1Terms, Service):
    product: Annotated[Product, one_of(*Product), AfterValidator(Product)]
    shared_rate_plan: StrictBool = False
    srca_pct: AnnualPct = NOT_GIVEN
    # Only to test the plan's limit.
    thwm_amw: AnnualTerm = NOT_GIVEN
    tier2_remarketing_mills: AnnualTerm = NOT_GIVEN
    tier2_loss_pct: AnnualPct = NOT_GIVEN
    provisional_chwm: ProvisionalChwm | None = None
    shaping_option: ShapingOption | None = None
    flexible: FlexibleOption | None = None

    @property
    def shares_rate(self) -> bool:
        return self.shared_rate_plan and self.product is Product.LOAD_FOLLOWING

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_product(self)
        shaped = self.flexible and self.shaping_option
        if self.flexible and (self.shares_rate or (shaped and overlap(self.flexible, shaped))):
            other = "shared_rate_plan" if self.shares_rate else "shaping_option"
            raise BadEntry(
                ("flexible",), f"This and {other} both replace the Customer charges. Remove one."
            )
        return self
