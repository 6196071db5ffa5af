"""Green Button (NAESB ESPI) feeds: a series for each usage point and flow direction."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

import polars as pl
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from pipeline.errors import Refusal, quoted
from pipeline.ingest import headers, limits
from pipeline.ingest.containers import Document, check_size
from pipeline.ingest.grid import check_count
from pipeline.ingest.readings import SCHEMA, Part, check_series_name
from pipeline.settings.sources import ReadOptions
from pipeline.text import decode

# The codes of ESPI's ServiceKind, CommodityKind, FlowDirectionKind and UnitSymbolKind.
_SERVICES = {
    "0": "electricity",
    "1": "gas",
    "2": "water",
    "4": "heat",
    "5": "refuse",
    "6": "sewerage",
}
_COMMODITIES = {
    "1": "electricity", "2": "electricity", "4": "air", "5": "insulative gas", "7": "natural gas",
    "8": "propane", "9": "water", "10": "steam", "11": "waste water", "12": "heating fluid",
    "13": "cooling fluid",
}  # fmt: skip
_DIRECTIONS = {"0": "delivered", "1": "delivered", "19": "received", "4": "net"}
_UNITS = {"72": "wh", "38": "w"}
# AccumulationKind: bulk quantity, continuous cumulative, cumulative and summation.
_RUNNING_TOTALS = "1", "2", "3", "9"
_RESOURCES = "UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"
_FILTERS = "usage_point", "direction", "commodity"


@dataclass
class _Entry:
    """An Atom entry. A reading is its number in the file, its start, its length and its value."""

    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, str, str, str]] = field(default_factory=list)

    def link(self, relation: str) -> str:
        return next(iter(self.links.get(relation, [])), "")


@dataclass
class _Channel:
    usage_point: str
    direction: str
    commodity: str
    reading_type: dict[str, str]
    readings: list[tuple[int, str, str, str]]


def read_feed(document: Document, options: ReadOptions, series: str | None) -> Part:
    name = document.name
    check_size(document, limits.XML_BYTES)
    channels = _chosen(_channels(list(_entries(document)), document), options, name)
    for channel in channels:
        if channel.commodity != "electricity":
            mixed = any(other.commodity == "electricity" for other in channels)
            raise Refusal(
                name,
                f"Usage point {channel.usage_point} measures {channel.commodity}, not electricity.",
                "Give --where commodity=electricity." if mixed else "Download the electric feed.",
            )
    channels, notes = _real_energy(channels, name)
    several = len({channel.usage_point for channel in channels}) > 1
    # A name that the user gives to a feed's only channel stands as given.
    by_direction = not series or len({channel.direction for channel in channels}) > 1
    frames, understood = [], []
    for channel in channels:
        if channel.direction not in headers.SUFFIX_BY_DIRECTION:
            problem = (
                f"Usage point {channel.usage_point} has {channel.direction}, which is not read."
            )
            raise Refusal(name, problem, "Choose another with --where direction=delivered.")
        label = f"{series}-{channel.usage_point}" if series and several else series
        label = label or channel.usage_point
        label += headers.SUFFIX_BY_DIRECTION[channel.direction] if by_direction else ""
        check_series_name(label, name)
        frames.append(_frame(channel, label, name))
        understood.append(f"{label}: usage point {channel.usage_point}, {channel.direction}")
    return Part(name, pl.concat(frames), understood, notes, row_word="IntervalReading")


def _entries(document: Document) -> Iterator[_Entry]:
    entry, path, count = _Entry(), [], 0
    for event, element in _events(document):
        tag = _local(element)
        if event == "start":
            path.append(element)
            if len(path) > limits.XML_DEPTH:
                problem = f"The XML is nested over {limits.XML_DEPTH} deep."
                raise Refusal(document.name, problem, "Check that it is a Green Button feed.")
            continue
        path.pop()
        if tag == "IntervalReading":
            count += 1
            check_count(document.name, count)
            leaves = _leaves(element)
            start, duration, value = (leaves.get(k, "") for k in ("start", "duration", "value"))
            entry.readings.append((count, start, duration, value))
            element.clear()
        elif tag == "link":
            entry.links.setdefault(element.get("rel", ""), []).append(_href(element))
        elif tag in _RESOURCES:
            entry.kind, entry.fields = tag, _leaves(element)
        elif tag == "entry":
            yield entry
            element.clear()
        if tag == "entry" or len(path) == 1:
            entry = _Entry()


def _events(document: Document) -> Iterator[tuple[str, Element]]:
    with document.open() as file:
        # Decoded here, because an editor that saves a feed again leaves its declaration as it was.
        text = io.StringIO(decode(file.read(), document.name).lstrip())
    try:
        yield from iterparse(text, events=("start", "end"), forbid_dtd=True)
    except DefusedXmlException:
        problem = "The XML declares a document type or entities, as no Green Button feed does."
        raise Refusal(document.name, problem, "Download it again.") from None
    except ParseError as error:
        raise Refusal(
            document.name, f"This is not valid XML: {error}.", "Download it again."
        ) from None


def _channels(entries: list[_Entry], document: Document) -> list[_Channel]:
    of_kind = {kind: [entry for entry in entries if entry.kind == kind] for kind in _RESOURCES}
    channels: dict[int, _Channel] = {}
    for block in of_kind["IntervalBlock"]:
        if not block.readings:
            continue
        meter = _owner(block, of_kind["MeterReading"], document.name)
        if id(meter) not in channels:
            point = _owner(meter or block, of_kind["UsagePoint"], document.name)
            facts = _reading_type(meter, of_kind["ReadingType"], document.name)
            flow = facts.get("flowDirection", "1")
            channels[id(meter)] = _Channel(
                _point_name(point) or document.stem,
                _DIRECTIONS.get(flow, f"flow direction {flow}"),
                _commodity(point, facts),
                facts,
                [],
            )
        channels[id(meter)].readings += block.readings
    if not channels:
        raise Refusal(
            document.name,
            "This XML holds no Green Button interval readings.",
            "Download the interval data, or save a spreadsheet as .xlsx or CSV.",
        )
    return list(channels.values())


def _owner(child: _Entry, parents: list[_Entry], name: str) -> _Entry | None:
    """The parent that links to the child's collection, or whose address the child's continues."""
    own = {child.link("up"), child.link("self")} - {""}
    linked = [parent for parent in parents if own & set(parent.links.get("related", []))]
    above = [p for p in parents if any(link.startswith(p.link("self") + "/") for link in own)]
    for found in linked, above, parents:
        if len(found) == 1:
            return found[0]
    if not parents:
        return None
    problem = f"The links do not show which {parents[0].kind} an {child.kind} entry belongs to."
    raise Refusal(name, problem, "Download each meter's feed by itself.")


def _reading_type(meter: _Entry | None, types: list[_Entry], name: str) -> dict[str, str]:
    related = meter.links.get("related", []) if meter else []
    found = [entry for entry in types if entry.link("self") in related] or types
    if not found or any(entry.fields != found[0].fields for entry in found):
        problem = "The feed does not link its readings to one ReadingType, which gives their unit."
        raise Refusal(name, problem, "Download it again, whole.")
    return found[0].fields


def _commodity(point: _Entry | None, facts: dict[str, str]) -> str:
    code, service = facts.get("commodity", "0"), point.fields.get("kind", "0") if point else "0"
    if code != "0" and _COMMODITIES.get(code) != "electricity":
        return _COMMODITIES.get(code, f"commodity {code}")
    return _SERVICES.get(service, f"service {service}")


def _point_name(point: _Entry | None) -> str:
    """`RetailCustomer/9b6c/UsagePoint/01` is `9b6c-01`: many customers have a point 01."""
    address = point.link("self") if point else ""
    found = re.search(r"(?:([^/]+)/)?UsagePoint/([^/]+)$", address)
    if not found:
        return address.rpartition("/")[2]
    return "-".join(part for part in found.groups() if part and part != "resource")


def _chosen(channels: list[_Channel], options: ReadOptions, name: str) -> list[_Channel]:
    wanted: dict[str, set[str]] = {}
    for column, text in options.where:
        key = _FILTERS[headers.find_column(column, _FILTERS, "--where", name)]
        wanted.setdefault(key, set()).add(text.casefold())
    for key, texts in wanted.items():
        held = sorted({getattr(channel, key) for channel in channels})
        channels = [channel for channel in channels if getattr(channel, key).casefold() in texts]
        if not channels:
            problem = f"No reading has the {key} {headers.listed(sorted(texts))}."
            raise Refusal(name, problem, f"Check --where. The feed holds {headers.listed(held)}.")
    return channels


def _real_energy(channels: list[_Channel], name: str) -> tuple[list[_Channel], list[str]]:
    """Energy by interval, or else power. A feed may carry registers and reactive energy too."""

    def measure(channel: _Channel) -> str:
        facts = channel.reading_type
        if facts.get("accumulationBehaviour") in _RUNNING_TOTALS:
            return "a register's running totals"
        return _UNITS.get(facts.get("uom", ""), f"unit of measure {facts.get('uom', 'none')}")

    kept, notes = [], []
    for channel in channels:
        beside = {measure(other) for other in channels if other.usage_point == channel.usage_point}
        best = next((unit for unit in _UNITS.values() if unit in beside), None)
        what = f"{measure(channel)} of usage point {channel.usage_point}"
        if best is None:
            problem = f"The feed holds {what}, not watt-hours by interval."
            raise Refusal(name, problem, "Download the interval energy instead.")
        if measure(channel) == best:
            kept.append(channel)
        else:
            notes.append(f"Not read: the readings in {what}.")
    return kept, notes


def _frame(channel: _Channel, series: str, name: str) -> pl.DataFrame:
    facts = channel.reading_type
    power = facts.get("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?\d{1,2}", power):
        problem = f"The powerOfTenMultiplier {quoted(power)} is not a small whole number."
        raise Refusal(name, problem, "Download the feed again.")
    rows = []
    for number, start, duration, value in channel.readings:
        duration = duration or facts.get("intervalLength", "")
        where = f"{name}, IntervalReading {number}"
        for what, text, pattern in (
            ("start", start, r"[0-3]?\d{1,9}"),
            ("duration", duration, r"\d{1,10}"),
            ("value", value, r"([-+]?\d{1,20}(\.\d{1,20})?)?"),
        ):
            if not re.fullmatch(pattern, text):
                problem = f"The {what} {quoted(text)} is not a number that fits here."
                raise Refusal(where, problem, "Ask the utility for a corrected feed.")
        scaled = f"{Decimal(f'{value}e{power}'):f}" if value else None
        rows.append(
            (number, series, int(start), False, int(duration), scaled, _UNITS[facts["uom"]])
        )
    return pl.DataFrame(rows, schema=SCHEMA, orient="row")


def _local(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _href(link: Element) -> str:
    return link.get("href", "").strip().strip("/")


def _leaves(element: Element) -> dict[str, str]:
    """The first text under each name, at any depth."""
    inner = reversed(list(element.iter()))
    return {_local(leaf): (leaf.text or "").strip() for leaf in inner if not len(leaf)}
