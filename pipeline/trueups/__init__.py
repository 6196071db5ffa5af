"""The fiscal-year true-ups as pure functions: a year's bills and terms in, cited amounts out."""

from pipeline.charges.account import Inputs
from pipeline.periods import Month
from pipeline.trueups.results import TrueUp


def true_ups(inputs: Inputs, customer_id: str, fiscal_year: int, determined: Month) -> list[TrueUp]:
    return []
