"""Exact arithmetic on a formula as it is printed, so that a figure cannot differ from it."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from pipeline.money import round_half_away

_OPERATORS: dict[type, Callable[[Fraction, Fraction], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Lt: operator.lt,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "ceil": math.ceil,
    "round": lambda value, places: round_half_away(value, int(places)),
}


def evaluate(formula: str, terms: Mapping[str, Fraction | int]) -> Fraction:
    """Formulas come from the source, never from users. Their constants are whole numbers."""

    def value_of(node: ast.expr) -> Fraction:
        match node:
            case ast.Constant(value=int(number)):
                return Fraction(number)
            case ast.Name(id=name):
                return Fraction(terms[name])
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -value_of(operand)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return Fraction(_OPERATORS[type(op)](value_of(left), value_of(right)))
            case ast.IfExp(test, body, otherwise):
                return value_of(body if value_of(test) else otherwise)
            case ast.Call(ast.Name(id=name), arguments):
                return Fraction(_FUNCTIONS[name](*map(value_of, arguments)))
        raise SyntaxError(f"'{ast.unparse(node)}' has no place in a formula.")

    return value_of(_parse(formula))


@cache
def _parse(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body
