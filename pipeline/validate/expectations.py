"""Runs the suites. This is the one module that imports Great Expectations, which takes seconds."""

import json
import logging
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import great_expectations as gx
import polars as pl
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.expectations.registry import list_registered_expectation_implementations

from pipeline.errors import Refusal, suggest
from pipeline.findings import Severity
from pipeline.money import format_number
from pipeline.validate.suites import Failure, Suite

_EVERY_ROW = {
    "result_format": "COMPLETE",
    "return_unexpected_index_query": False,
    "partial_unexpected_count": 20,
}
_NUMBER = "tierbill_number"


def run_suites(
    suites: Sequence[Suite], tables: Mapping[str, pl.DataFrame], data_docs: Path | None = None
) -> list[Failure]:
    with (
        tempfile.TemporaryDirectory(prefix="tierbill-") as site,
        warnings.catch_warnings(),
    ):
        # Faults reach the user as refusals; the library's own reports of them would be noise.
        warnings.simplefilter("ignore")
        logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
        checker = _Checker(Path(site) if data_docs else None)
        failures = [
            failure
            for suite in suites
            for frame in _batches(suite, tables[suite.table])
            for failure in checker.check(suite, frame)
        ]
        if data_docs:
            checker.context.build_data_docs()
            shutil.rmtree(data_docs, ignore_errors=True)
            shutil.copytree(site, data_docs)
        return failures


def _batches(suite: Suite, table: pl.DataFrame) -> list[pl.DataFrame]:
    """A user's suite may compare rows, so it sees one month at a time, however many are run."""
    if table.is_empty():
        return []
    return [table] if suite.built_in else table.partition_by("month")


class _Checker:
    def __init__(self, site: Path | None) -> None:
        config = DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            progress_bars=ProgressBarsConfig(globally=False),
            analytics_enabled=False,
            data_docs_sites={"site": _site(site)} if site else {},
        )
        self.context = gx.get_context(project_config=config, mode="ephemeral")
        self._source = self.context.data_sources.add_pandas("tierbill")
        self._keeps_results = site is not None
        self._count = 0

    def check(self, suite: Suite, frame: pl.DataFrame) -> Iterator[Failure]:
        for result in self._validate(suite, frame).results:
            index = result.expectation_config.meta[_NUMBER]
            if fault := _exception_message(result.exception_info):
                remedy = f"Correct it. The columns are: {', '.join(frame.columns)}."
                raise Refusal(suite.where(index), f"It could not be run: {fault}", remedy)
            if not result.success:
                yield from _failures(suite, frame, result)

    def _validate(self, suite: Suite, frame: pl.DataFrame) -> Any:
        self._count += 1
        name = f"{self._count} {re.sub(r'[^A-Za-z0-9_-]+', ' ', Path(suite.file).stem)}"
        asset = self._source.add_dataframe_asset(f"{self._count} {suite.table}")
        batches = asset.add_batch_definition_whole_dataframe("all")
        expectations = [_expectation(suite, index) for index in range(len(suite.expectations))]
        gx_suite = gx.ExpectationSuite(name, expectations=expectations)
        # The library compares floats. Nothing comes back from this copy but row numbers.
        copy = frame.select(_columns_to_show(suite, frame)).with_columns(
            pl.selectors.decimal().cast(pl.Float64), pl.selectors.date().dt.strftime("%Y-%m")
        )
        parameters = {"dataframe": copy.to_pandas()}
        if not self._keeps_results:
            return batches.get_batch(parameters).validate(gx_suite, result_format=_EVERY_ROW)
        definition = gx.ValidationDefinition(
            name=name, data=batches, suite=self.context.suites.add(gx_suite)
        )
        return definition.run(batch_parameters=parameters, result_format=_EVERY_ROW)


def _columns_to_show(suite: Suite, frame: pl.DataFrame) -> list[str]:
    """The library hashes and copies every column. A built-in suite names all that it needs."""
    written = json.dumps([expectation.get("kwargs") for expectation in suite.expectations])
    return [name for name in frame.columns if not suite.built_in or f'"{name}"' in written]


def _expectation(suite: Suite, index: int) -> Any:
    written = dict(suite.expectations[index])
    kind = str(written.get("type"))
    if kind not in (kinds := list_registered_expectation_implementations()):
        raise Refusal(suite.where(index), f"'{kind}' is not a type.", suggest(kind, kinds))
    try:
        written["meta"] = {**written.get("meta", {}), _NUMBER: index}
        written.pop("id", None)
        return ExpectationConfiguration(**written).to_domain_obj()
    except Exception as error:  # The library raises a dozen kinds for a malformed expectation.
        problem = f"It is malformed: {' '.join(str(error).split())}."
        raise Refusal(suite.where(index), problem, "Check its type and kwargs.") from None


def _failures(suite: Suite, frame: pl.DataFrame, result: Any) -> Iterator[Failure]:
    config = result.expectation_config
    severity = Severity.ERROR if config.severity.value == "critical" else Severity.WARNING
    indexes = result.result.get("unexpected_index_list") or []
    about_row = len(indexes) == result.result.get("unexpected_count", -1) != 0
    message = config.meta.get("message") or _plain_message(suite, frame, result, about_row)
    rule = str(config.meta.get("rule") or config.type)
    for row in (frame[indexes] if about_row else frame).iter_rows(named=True):
        yield Failure(suite.table, row, severity, rule, _filled(str(message), row), about_row)


def _plain_message(suite: Suite, frame: pl.DataFrame, result: Any, about_row: bool) -> str:
    config = result.expectation_config
    where = suite.where(config.meta[_NUMBER])
    if about_row:
        named = [name for name in ("series", "charge", "name") if name in frame.columns]
        column = config.kwargs.get("column")
        found = f"{{{named[0]}}}" + (f" with {column} {{{column}}}" if column else "")
    else:
        found = f"the month's {result.result.get('observed_value', 'rows')}"
    return f"{where} ({config.description or config.type}) does not accept {found}."


def _filled(template: str, row: Mapping[str, Any]) -> str:
    """Each {column} replaced by the row's value. Unlike str.format, this can reach nothing else."""

    def value(found: re.Match[str]) -> str:
        cell = row.get(found[1], found[0])
        if found[1] == "month":
            return f"{cell:%Y-%m}"
        return format_number(cell) if isinstance(cell, Decimal | int) else str(cell or "")

    return re.sub(r"\{(\w+)\}", value, template)


def _exception_message(info: Mapping[str, Any]) -> str | None:
    """The library reports one exception directly, and several by the metric that raised each."""
    reports = [info] if "raised_exception" in info else info.values()
    raised = (report["exception_message"] for report in reports if report["raised_exception"])
    return next(raised, None)


def _site(folder: Path) -> dict[str, Any]:
    return {
        "class_name": "SiteBuilder",
        "store_backend": {
            "class_name": "TupleFilesystemStoreBackend",
            "base_directory": str(folder),
        },
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
