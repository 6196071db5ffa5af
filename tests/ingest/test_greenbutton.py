from decimal import Decimal

import pytest

from tests.ingest.samples import TWO_HOURS_READ, notes, read, refusal, values

# 2014-01-06 00:00 in Pacific time.
START = 1388995200


def entry(address, related, content):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    return f'<entry><link rel="self" href="{address}"/>{links}<content>{content}</content></entry>'


def feed(*channels):
    """Each channel is its usage point, its values, and its ReadingType's fields."""
    entries = [
        entry(f"UsagePoint/{point}", [], "<e:UsagePoint/>")
        for point in dict.fromkeys(channel[0] for channel in channels)
    ]
    for number, (point, amounts, facts) in enumerate(channels):
        facts = {"uom": 72, "intervalLength": 3600, **facts}
        seconds = facts["intervalLength"]
        meter, kind = f"UsagePoint/{point}/MeterReading/{number}", f"ReadingType/{number}"
        fields = "".join(f"<e:{name}>{value}</e:{name}>" for name, value in facts.items())
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{seconds}</e:duration>"
            f"<e:start>{START + index * seconds}</e:start></e:timePeriod>"
            f"<e:value>{amount}</e:value></e:IntervalReading>"
            for index, amount in enumerate(amounts)
        )
        entries += [
            entry(meter, [kind], "<e:MeterReading/>"),
            entry(f"{meter}/IntervalBlock/1", [], f"<e:IntervalBlock>{readings}</e:IntervalBlock>"),
            entry(kind, [], f"<e:ReadingType>{fields}</e:ReadingType>"),
        ]
    namespaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return f'<?xml version="1.0"?><feed {namespaces}>{"".join(entries)}</feed>'.encode()


def test_watt_hours():
    assert read(feed(("A", [1000, 2000], {}))) == TWO_HOURS_READ


@pytest.mark.parametrize(
    ("facts", "kw"),
    [
        # 250 Wh in a quarter hour.
        ({"intervalLength": 900}, "1"),
        ({"powerOfTenMultiplier": 3}, "250"),
        ({"powerOfTenMultiplier": -3}, "0.00025"),
        ({"uom": 38, "intervalLength": 900}, "0.25"),
    ],
)
def test_multipliers_and_units(facts, kw):
    assert values(feed(("A", [250, ""], facts))) == [Decimal(kw)]


def test_a_series_for_each_usage_point_and_direction():
    file = feed(("1", [1000], {}), ("1", [2000], {"flowDirection": 19}), ("2", [3000], {}))
    assert [(r[0], r[3]) for r in read(file)] == [("1", 1), ("1-received", 2), ("2", 3)]
    assert [r[0] for r in read(file, series="H")] == ["H-1", "H-1-received", "H-2"]
    assert [(r[0], r[3]) for r in read(file, series="H", where=["direction=received"])] == [
        ("H", 2)
    ]


def test_other_commodities_are_refused_by_name():
    file = feed(("1", [1000], {}), ("2", [5], {"commodity": 7, "uom": 169}))
    assert "Usage point 2 measures natural gas" in refusal(file)
    assert values(file, where=["commodity=electricity"]) == [1]


def test_registers_and_reactive_energy_are_not_load():
    register, reactive = ("A", [9], {"accumulationBehaviour": 1}), ("A", [9], {"uom": 73})
    file = feed(("A", [1000], {}), register, reactive)
    assert values(file) == [1]
    assert notes(file).count("Not read") == 2
    assert "running totals" in refusal(feed(register))


@pytest.mark.parametrize(
    ("file", "says"),
    [
        (feed(("A", [1], {"intervalLength": 7200})), "IntervalReading 1: The interval from"),
        (feed(("A", [1], {"intervalLength": 0})), "does not end after it starts"),
        (feed(("A", [1, "x"], {})), "IntervalReading 2: The value 'x'"),
        (feed(("A", [1], {}))[:-30], "not valid XML"),
        (feed(), "no Green Button interval readings"),
        (b'<!DOCTYPE feed [<!ENTITY a "b">]><feed>&a;</feed>', "entities"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faulty_feeds(file, says):
    assert says in refusal(file)
