"""The fiscal-year true-ups as pure functions: a year's bills and terms in, cited amounts out."""

from pipeline.charges.account import Inputs
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.trueups import irrigation, load_shaping, nlsl, slice
from pipeline.trueups.results import TrueUp
from pipeline.trueups.year import Year


def true_ups(inputs: Inputs, customer_id: str, fiscal_year: int, determined: Month) -> list[TrueUp]:
    if customer_id not in inputs.customers:
        raise Refusal(
            "contracts/", f"No contract has the id '{customer_id}' any more.", "Restore it."
        )
    year = Year(inputs, customer_id, fiscal_year, determined)
    return [one for kind in (load_shaping, irrigation, nlsl, slice) for one in kind.true_ups(year)]
