"""What a column's name says, whatever its case, spaces and punctuation."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto

from pipeline.errors import Refusal, quoted, suggest
from pipeline.settings.sources import UNITS


class Role(Enum):
    START = auto()
    END = auto()
    TIME = auto()
    ZONE = auto()
    MINUTES = auto()
    SERIES = auto()
    DIRECTION = auto()
    UNIT = auto()


TIME_ROLES = Role.START, Role.END, Role.TIME
# Delivered energy is the series itself, so that its name is the same in every file.
SUFFIX_BY_DIRECTION = {"delivered": "", "received": "-received", "net": "-net"}

_OF = "(?:interval|period|reading|read|usage|meter|trade|trading|operating|opr|delivery|flow)?"
_WHEN = "(?:date|day|dt|timestamp|time|stamp|hour|hr|at|of|and|interval)"
_KEYS = {
    Role.START: f"{_OF}{_WHEN}*(?:start|starts|starting|begin|beginning|from){_WHEN}*|hb",
    Role.END: f"{_OF}{_WHEN}*(?:end|ends|ending|stop|to){_WHEN}*|he",
    Role.TIME: f"{_OF}(?:date|day|dt|timestamp|time|hour|hr){_WHEN}*|ts",
    Role.ZONE: "timezone|tz|(?:utc|gmt|tz)offset",
    Role.MINUTES: "(?:interval|duration|length)*(?:minutes|mins)|(?:duration|intervallength)min",
    Role.SERIES: "(?:series|meter)(?:id|name|number|no)?",
    Role.DIRECTION: "channel|direction|flow|flowdirection",
    Role.UNIT: "units?|uom|unitofmeasure",
}
_UTC_WORDS = {"utc", "gmt"}
_LOCAL_WORDS = {"local", "pacific", "prevailing", "ppt", "pt"}
# People write PST for standard time all year and for prevailing time alike.
_OTHER_ZONE_WORDS = {
    "pst", "pdt", "mst", "mdt", "mpt", "mt", "cst", "cdt", "cpt", "ct", "est", "edt", "ept", "et",
    "cet", "standard", "mountain", "central", "eastern",
}  # fmt: skip
_ZONE_WORDS = _UTC_WORDS | _LOCAL_WORDS | _OTHER_ZONE_WORDS
_DIRECTIONS = {
    "delivered": {"delivered", "del", "import", "imported", "forward"},
    "received": {"received", "rec", "export", "exported", "reverse"},
    "net": {"net"},
}
_UNIT_BY_KEY = {unit.replace("_", ""): unit for unit in UNITS} | {
    "amw": "mw",
    "usdmwh": "usd_per_mwh",
}
_UNIT = re.compile(
    r"(?<![a-z])(?:(?:us\$|\$|usd|dollars?)\W*(?:/|per)?\W*mwh|[km]?wh|kw|a?mw)(?![a-z])"
)
# A header that scales or accumulates its unit, or divides by it, does not name that unit.
_NOT_THE_UNIT = re.compile(r"000|\bx ?10|thousand|million|cumulative|register|/ ?[km]w|\bper [km]w")
_ABOUT_MONEY = re.compile(r"\b(?:price|cost|cents|mills|lmp)\b")
_HOUR = re.compile(
    r"(?i)(?P<prefix>he|hour[\W_]*end(?:ing)?|hour|hr|h)?[\W_]*"
    r"(?P<hour>[0-9]{1,2}?)(?::?00(?::00)?|[.,]0+)?(?P<mark>[^0-9:].*)?"
)
_REPEAT_MARK = re.compile(r"\*|'|[\W_]*(?:x|b|r|d|dst|dup|repeat|repeated|extra)\W*|\.1|_[12]")


def key(header: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKC", header).casefold() if c.isalnum())


def role_of(header: str) -> Role | None:
    for name in key(header), "".join(word for word in _words(header) if word not in _ZONE_WORDS):
        for role, pattern in _KEYS.items():
            if re.fullmatch(pattern, name):
                return role
    # "Date (MM/DD/YYYY)"
    bare = re.sub(r"\s*[(\[].*", "", header)
    hinted = role_of(bare) if bare != header else None
    return hinted if hinted is not None and hinted in TIME_ROLES else None


def zone_of(header: str) -> str | None:
    """`UTC`, or a word for a zone that only the user can pin down. None for Pacific time."""
    if fixed := re.search(r"(?i)(?:utc|gmt)\s*[-+]\s*\d+", header):
        return fixed[0]
    words = set(_words(header))
    return "UTC" if words & _UTC_WORDS else min(words & _OTHER_ZONE_WORDS, default=None)


def says_pacific(text: str) -> bool:
    """Whether this is a name for Pacific prevailing time, like `PPT` or `Pacific Time`."""
    words = set(_words(text)) - {"time"}
    return bool(words) and words <= _LOCAL_WORDS


def unit_of(header: str) -> str | None:
    if "/" not in header and key(header) in _UNIT_BY_KEY and "$" not in header:
        return _UNIT_BY_KEY[key(header)]
    text = _spaced(header)
    found = {
        _UNIT_BY_KEY.get(key(match), "usd_per_mwh") if "$" not in match else "usd_per_mwh"
        for match in _UNIT.findall(text)
    }
    if found == {"usd_per_mwh"}:
        return None if _NOT_THE_UNIT.search(_UNIT.sub("", text)) else "usd_per_mwh"
    if len(found) != 1 or _NOT_THE_UNIT.search(text) or _ABOUT_MONEY.search(text):
        return None
    return found.pop()


def without_unit(header: str) -> str:
    """`North (kWh)` as a series' name is `North`."""
    unit = r"(?:\$/|usd[ _]per[ _])?(?:[km]?wh|kw|a?mw)"
    return re.sub(rf"(?i)[\s_,-]*[\s_(\[-]{unit}[)\]]?$", "", header)


def direction_of(text: str) -> str | None:
    words = set(_words(text))
    found = [direction for direction, names in _DIRECTIONS.items() if words & names]
    return found[0] if len(found) == 1 else None


def is_only_a_measure(header: str) -> bool:
    """Whether a header says what is measured, like `kWh received`, and not whose it is."""
    general = {"energy", "usage", "demand", "power", "value", "load", "consumption", "price"}
    known = general.union(*_DIRECTIONS.values(), _UNIT_BY_KEY, ("usd", "per"))
    return key(header) in _UNIT_BY_KEY or set(_words(header)) <= known


def hour_of(text: str) -> tuple[int, bool] | None:
    """The number in `7`, `HE07`, `07:00` or `2*`, and whether it is marked as the repeat."""
    if key(text) in ("repeatedhour", "repeathour", "extrahour", "dsthour", "hedst"):
        return 2, True
    found = _HOUR.fullmatch(text)
    if not found:
        return None
    hour, mark = int(found["hour"]), (found["mark"] or "").lower()
    if hour == 2 and _REPEAT_MARK.fullmatch(mark):
        return hour, True
    return (hour, False) if not mark or (hour, mark) == (2, "a") or unit_of(mark) else None


def says_hour_ending(header: str) -> bool:
    return key(header).startswith(("he", "hourend"))


def matching(name: str, headers: Sequence[str]) -> list[int]:
    """The columns with this name, else those whose name contains it."""
    tests = (
        lambda header: header == name,
        lambda header: bool(key(name)) and key(header) == key(name),
        lambda header: bool(key(name)) and key(name) in key(header),
    )
    found = ([i for i, header in enumerate(headers) if fits(header)] for fits in tests)
    return next(filter(None, found), [])


def find_column(name: str, headers: Sequence[str], flag: str, where: str) -> int:
    found = matching(name, headers)
    if not found:
        remedy = suggest(name, filter(None, headers))
        raise Refusal(where, f"No column fits {flag} {quoted(name)}.", remedy)
    if len(found) > 1:
        problem = f"{flag} {quoted(name)} fits {listed([headers[index] for index in found])}."
        raise Refusal(where, problem, "Give more of the name, or rename one of the columns.")
    return found[0]


def listed(texts: Sequence[str], most: int = 8) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def _spaced(header: str) -> str:
    """Lower case, with `LoadMW` and `load_mw` alike as `load mw`."""
    text = unicodedata.normalize("NFKC", header).replace("_", " ")
    text = re.sub(r"(?i)(?<![a-z])([km]?)w[ -]?h(?![a-z])", r"\1wh", text)
    text = re.sub(r"[kKM]Wh|kW|aMW", lambda unit: f" {unit[0].lower()} ", text)
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().split())


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", _spaced(header))
