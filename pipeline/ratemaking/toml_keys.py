"""TOML written as dotted keys, which hold under whatever table stands above them."""

import json
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

from pipeline.money import Exact, format_number
from pipeline.periods import Month

# TOML values by the parts of their dotted keys.
Keys: TypeAlias = dict[tuple[str, ...], Fraction | str | bool | Month]
_BARE_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def toml_number(value: Exact, places: int = 6) -> str:
    return format_number(value, places).replace(",", "_")


def toml_text(text: object) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    return json.dumps(str(text), ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_lines(keys: Keys) -> Iterator[str]:
    for parts, value in keys.items():
        key = ".".join(part if _BARE_KEY.fullmatch(part) else toml_text(part) for part in parts)
        match value:
            case bool():
                yield f"{key} = {str(value).lower()}\n"
            case Fraction():
                yield f"{key} = {toml_number(value)}\n"
            case _:
                yield f"{key} = {toml_text(value)}\n"
