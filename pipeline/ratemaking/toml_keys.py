"""TOML written as dotted keys, which hold under whatever table stands above them."""

import json
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

from pipeline.money import Exact, format_number
from pipeline.periods import Month

# Values by the parts of their dotted keys.
Keys: TypeAlias = dict[tuple[str, ...], object]

_BARE_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def toml_number(value: Exact, places: int = 6) -> str:
    return format_number(value, places).replace(",", "_")


def toml_value(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case Fraction():
            return toml_number(value)
        case str() | Month():
            # JSON's strings are TOML's too, but for one control character.
            return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
        case list():
            return f"[{', '.join(map(toml_value, value))}]"
        case dict():
            return f"{{ {', '.join(toml_lines(flattened(value)).splitlines())} }}"
    # Numbers and dates that were read from TOML print as they were written.
    return str(value)


def toml_lines(keys: Keys) -> str:
    return "".join(
        ".".join(part if _BARE_KEY.fullmatch(part) else toml_value(part) for part in parts)
        + f" = {toml_value(value)}\n"
        for parts, value in keys.items()
    )


def flattened(table: Mapping[str, object]) -> Keys:
    keys: Keys = {}
    for name, value in table.items():
        inner = flattened(value) if isinstance(value, dict) and value else {(): value}
        keys |= {(name, *parts): item for parts, item in inner.items()}
    return keys
