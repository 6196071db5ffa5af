"""Joint Operating Entities, whose figures are the sums of their members'."""

from collections import defaultdict

from pipeline.errors import Refusal, quoted, suggest
from pipeline.ratemaking.rows import UtilityRow
from pipeline.ratemaking.sheet import Sheet
from pipeline.tables.cells import Text


class Member(UtilityRow):
    table = "joes"

    joe_id: Text


def sum_for_joes(sheet: Sheet, name: str, citation: str) -> None:
    """The sum has a name of its own, so that a total over customers does not count it twice."""
    values = sheet.each(name)
    members: dict[str, list[str]] = defaultdict(list)
    for row in sheet.rows(Member):
        if row.customer_id not in values:
            problem = f"The member {quoted(row.customer_id)} has no {name} to add."
            raise Refusal(row.where, problem, suggest(row.customer_id, values))
        members[row.joe_id].append(row.customer_id)
    for joe_id, ids in members.items():
        sheet.of(joe_id).total(f"joe_{name}", citation, {member: values[member] for member in ids})
