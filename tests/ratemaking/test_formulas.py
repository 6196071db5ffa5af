import pytest

from pipeline.ratemaking.formulas import evaluate
from tests.ratemaking.studio import F


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("A / 3 * 3", 1),
        ("A - B - 1 + 2 * B", 2),
        ("-B + abs(A - B)", -1),
        ("min(A, B) + max(A, B, 7)", 8),
        ("round(5 / B, 0) + round(-A / 8, 2)", 3 - F("0.13")),
        ("ceil(A / 100)", 1),
        ("7 if B >= 2 else 1 / 0", 7),
        ("1 / 0 if B > 2 else 7 if A < B else 9", 7),
    ],
)
def test_a_formula_is_worked_out_exactly(formula, value):
    assert evaluate(formula, {"A": 1, "B": F(2)}) == value


@pytest.mark.parametrize("formula", ["0.1 * A", "A.numerator"])
def test_a_float_or_anything_but_arithmetic_is_a_fault(formula):
    with pytest.raises(SyntaxError):
        evaluate(formula, {"A": 1})
