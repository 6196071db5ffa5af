"""The options for one file: a shipped profile, under the workspace's, under the flags."""

import json
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from pipeline.errors import Refusal, suggest
from pipeline.ingest.containers import stem_of
from pipeline.settings import FILE_NAME
from pipeline.settings.sources import EXCLUSIVE_OPTIONS, SHIPPED_SOURCES, ReadOptions, Source


def check_source(name: str | None, sources: Mapping[str, Source]) -> None:
    if name is not None and name not in sources and name not in SHIPPED_SOURCES:
        problem = f"'{name}' is neither a [sources] table of {FILE_NAME} nor a shipped profile."
        raise Refusal("--source", problem, suggest(name, [*sources, *SHIPPED_SOURCES]))


def options_for(file_name: str, flags: ReadOptions, sources: Mapping[str, Source]) -> ReadOptions:
    """The result's `source` names the profile used, if any."""
    name = flags.source or _matching(file_name, sources)
    if name is None:
        return flags
    own = sources.get(name)
    shipped = SHIPPED_SOURCES.get((own.source if own else name) or "", {})
    profile = _overridden(shipped, own.given() if own else {})
    return ReadOptions(**_overridden(profile, flags.given()), source=name)


def fingerprint(options: ReadOptions, file_name: str) -> str:
    """The options as stored with a batch. Equal content with an equal one gives equal readings."""
    given = options.given()
    if "{file}" in given.get("series", "") or "{sheet}" in given.get("series", ""):
        given["file"] = stem_of(file_name)
    return json.dumps(given, sort_keys=True, ensure_ascii=False)


def _matching(file_name: str, sources: Mapping[str, Source]) -> str | None:
    fitting = [
        name
        for name, source in sources.items()
        if any(fnmatchcase(file_name.casefold(), pattern.casefold()) for pattern in source.pattern)
    ]
    if len(fitting) > 1:
        tables = " and ".join(f"[sources.{name}]" for name in fitting)
        problem = f"This name fits the patterns of {tables}."
        raise Refusal(file_name, problem, "Narrow one of them, or choose with --source.")
    return fitting[0] if fitting else None


def _overridden(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {
        one for pair in EXCLUSIVE_OPTIONS for one in pair if set(pair) - {one} <= set(changes)
    }
    if (
        changes.get("value_column", base.get("value_column")) != base.get("value_column")
        and "value_column" in base
    ):
        # Another column's values must not correct the series that the profile names.
        displaced.add("series")
    return {**{key: value for key, value in base.items() if key not in displaced}, **changes}
