import re

import pytest

from pipeline.assets import TEMPLATES
from tests.charges.transmission.bills import plant
from tests.contracts.test_contracts import HEAD, contract, refusal

RESOURCE = '[[nt.short_distance]]\nid = "R"\n'
METERED = RESOURCE + 'metered = "M"\n'
POINT = '[[ptp.points]]\npoint = "P"\nside = "POD"\n'
UFT = '[[uft]]\nid = "U"\n'
ADVANCE = '[[advance_funding]]\nid = "A"\npayments = [{ month = "2020-02", usd = 10 }]\n'


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[control_area]\nspinning_default = true", "spinning_default: Give the requirement"),
        (plant("G", "wind") * 2, "'G'"),
        (plant("G", "other", 'scheduling = "30/15"'), "scheduling: Only wind and solar"),
        (plant("G", "wind", 'measurement_value = "V"', schedule=None), "against `schedule`"),
        (plant("G", "wind", 'testing_starts = "2020-01-01"'), "testing_starts: This takes a day"),
        (
            plant("G", "wind", "testing_starts = 2020-01-02\ncommercial_operation = 2020-01-01"),
            "commercial_operation: This is before testing_starts",
        ),
        (RESOURCE + "directly_connected = true", "under `metered` or `scheduled`"),
        (METERED, "either `miles` or"),
        (METERED + "miles = { Near = 1 }\ndirectly_connected = true", "either `miles` or"),
        (METERED + "miles = { Near = 1 }", "miles.Near: This point has no peak load"),
        (POINT, "under `metered` or `scheduled`"),
        ((POINT + 'metered = "M"\n') * 2, "PTP/POD/P is listed twice"),
        ('[[fpt]]\nid = "F"\nvariant = 1', "has no charges"),
        (UFT + "use_pct = 5", 'use_pct: This goes with method = "prorated"'),
        (UFT + 'method = "sole_use"\ntotal_demand_kw = 5', 'goes with method = "demand"'),
        (ADVANCE + 'actual_cost = { month = "2020-01", usd = 9 }', "comes before an advance"),
        (
            ADVANCE + 'credit = { starts = "2020-03", total_usd = 11, monthly_usd = 1 }',
            "credit.total_usd: Give an amount up to",
        ),
    ],
)
def test_contradictory_terms_are_refused(text, told):
    message = refusal(HEAD + text)
    assert message.startswith("contracts/town.toml, key ")
    assert told in message


def test_the_commented_examples_of_the_template_are_a_contract():
    template = (TEMPLATES / "contracts/example.toml.example").read_text()
    terms = contract(re.sub(r"(?m)^# (?=\[|\w+ = )", "", template))
    assert terms.nt.utility_delivery[0].series == "RB-SOUTH"
    assert terms.control_area.spinning_pct.given
    assert terms.generators[0].schedule == "RIDGE-SCHEDULE"
