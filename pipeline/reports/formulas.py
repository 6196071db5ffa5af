"""A stored line's arithmetic: done again with other terms, or written for a spreadsheet."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from pipeline.money import Exact
from pipeline.reports.statement import Row

_OPERATORS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"min": min, "max": max, "abs": abs}


def usd_per_unit(line: Row) -> Fraction:
    """What a line's quantity times its rate is multiplied by to give dollars."""
    if line["rate_unit"].startswith("mills"):
        return Fraction(1, 1000)
    if not line["rate_unit"].startswith("%"):
        return Fraction(1)
    # Interest on dollar-days. The ledger keeps the length of the year only in the amount.
    years = (365, 360, 366) if line["unit"] == "$-days" else (1,)
    product, amount = Fraction(line["quantity"]) * Fraction(line["rate"]), Fraction(line["amount"])
    return min((Fraction(1, 100 * days) for days in years), key=lambda f: abs(product * f - amount))


def evaluate(formula: str, terms: Mapping[str, Exact]) -> Fraction | None:
    """None unless it is made of these terms, numbers, + - * /, min, max and abs."""

    def value(node: ast.expr) -> Fraction:
        match node:
            case ast.Constant():
                return Fraction(ast.get_source_segment(formula, node) or "")
            case ast.Name(name):
                return Fraction(terms[name])
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name(name), arguments, []):
                return Fraction(_FUNCTIONS[name](*map(value, arguments)))
        raise ValueError(formula)

    try:
        return value(ast.parse(formula, mode="eval").body)
    except (SyntaxError, ValueError, KeyError, TypeError, ZeroDivisionError):
        return None


def for_spreadsheet(formula: str, cells: Mapping[str, str]) -> str:
    """A formula that `evaluate` accepts, with each term replaced by its cell."""
    named = re.sub(r"[A-Za-z_]\w*", lambda name: cells.get(name[0], name[0].upper()), formula)
    return named.replace(" ", "")
