"""Contracts with a study's terms in them, as amendments between two marks."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import PurePosixPath

from pipeline.contracts import Contract, read_contracts
from pipeline.contracts import Customer as ContractFile
from pipeline.contracts.power.pf import Product, Tier1Terms
from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.periods import Month, fiscal_months
from pipeline.ratemaking.cdq_tables import CdqMeter
from pipeline.ratemaking.contract_terms import Amendments, contract_terms
from pipeline.ratemaking.customers import Customer
from pipeline.ratemaking.joes import Member
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.study import Study
from pipeline.ratemaking.surcharge import Participant
from pipeline.ratemaking.toml_keys import Keys, flattened, toml_lines
from pipeline.sections import read_toml
from pipeline.text import decode
from pipeline.workspace import Files, files_in

WHAT_IF = "what-if"
_DATED_PAYMENTS = "shaping_option", "provisional_chwm"
_NEW = "# Add what the study does not know: meters, Dedicated Resources, block amounts, loads.\n"
_TIER2_KEYS = "tier2_amw", "tier2_remarketed_amw"


@dataclass(frozen=True)
class _File:
    """A contract's text, around the place for the study's terms."""

    path: str
    before: str
    after: str = ""

    def contract(self, month: Month) -> Contract:
        (customer,) = read_contracts({self.path: (self.before + self.after).encode()}).values()
        return customer.contract(month)

    def members(self, month: Month) -> dict[str, Keys]:
        """As they are written for that month."""
        written = read_toml((self.before + self.after).encode(), self.path)
        amendments = sorted(written.get("amendments", []), key=lambda table: table["starts"])
        tables = [written, *(table for table in amendments if table["starts"] <= str(month))]
        latest = next((table for table in reversed(tables) if "members" in table), written)
        return {str(one["id"]).strip(): flattened(one) for one in latest.get("members", ())}


def amended_contracts(
    files: Files, name: str, study: Study, sheet: Sheet
) -> Iterator[tuple[str, str]]:
    """The path and text of each contract that the study has terms for, and of its scenarios."""
    begin = f"# Terms from the study {name}. Its next export replaces all down to the next mark.\n"
    end = f"# End of the terms from the study {name}.\n"
    existing = read_contracts(files_in(files, "contracts", ".toml"))
    taken = {path.casefold() for path in files}
    terms = contract_terms(sheet, study)
    # A member that got a contract of its own would be billed twice.
    joe_ids = _joe_ids(existing) | {row.customer_id: row.joe_id for row in sheet.rows(Member)}
    for buyer_id in dict.fromkeys(joe_ids.get(key, key) for key in terms):
        members = {key: terms[key] for key in terms if joe_ids.get(key) == buyer_id}
        if buyer_id in existing:
            path = existing[buyer_id].file
            text = decode(files[path], path).rstrip() + "\n"
            parts = re.split(f"{re.escape(begin)}.*?{re.escape(end)}", text, flags=re.DOTALL)
            file = (
                _File(path, parts[0], "".join(parts[1:])) if parts[1:] else _File(path, text + "\n")
            )
        else:
            own = terms.get(buyer_id, {})
            file = _File(_new_path(buyer_id, taken), _new_contract(sheet, buyer_id, own, members))
        amendments = list(_amendments(file, study, terms.get(buyer_id, {}), members))
        text = file.before + begin + "\n".join(table for _, table in amendments) + end + file.after
        _check_loads(file.path, text)
        yield file.path, text
        if not members:
            yield from _scenarios(file, _overlaid({}, [keys for keys, _ in amendments]))


def _joe_ids(contracts: Mapping[str, ContractFile]) -> dict[str, str]:
    return {
        member.id: joe_id
        for joe_id, joe in contracts.items()
        if not isinstance(joe.versions, Refusal)
        for version in (joe.versions.original, *(later for _, later in joe.versions.amendments))
        for member in version.members
        if member.id not in contracts
    }


def _amendments(
    file: _File, study: Study, own: Amendments, members: Mapping[str, Amendments]
) -> Iterator[tuple[Keys, str]]:
    """An amendment replaces a JOE's members whole, so each is written out with its new terms."""
    so_far: dict[str, list[Keys]] = {member_id: [] for member_id in members}
    for starts in sorted({*own, *(month for terms in members.values() for month in terms)}):
        contract, keys, listed = file.contract(starts), own.get(starts, {}), file.members(starts)
        changed = {key: terms[starts] for key, terms in members.items() if starts in terms}
        for member_id, member_keys in changed.items():
            if member_id not in listed:
                problem = f"The study has '{member_id}' as a member, but this contract does not."
                raise Refusal(file.path, problem, "Add it to [[members]], or correct joes.")
            so_far[member_id].append({k: v for k, v in member_keys.items() if _is_a_member_s(k)})
            keys |= {k: v for k, v in member_keys.items() if not _is_a_member_s(k)}
        if contract.pf and keys.get(("pf", "product"), contract.pf.product) == Product.BLOCK:
            # Every customer has CDQs (TRM §5.3.5), but a plain block has no demand charge.
            keys = {key: value for key, value in keys.items() if key[:2] != ("pf", "cdq_kw")}
        if study.tier2 and study.first_year and starts == fiscal_months(study.first_year)[0]:
            keys |= _ended_tier2(contract.pf, keys)
            for member in (member for member in contract.members if member.id in changed):
                so_far[member.id][-1] |= _ended_tier2(member.pf, changed[member.id])
        table = f"[[amendments]]\n{toml_lines({('starts',): starts, **keys})}"
        for member_id, written in listed.items() if changed else ():
            amended = _overlaid(written, so_far.get(member_id, []))
            table += f"\n[[amendments.members]]\n{toml_lines(amended)}"
        if keys or changed:
            yield keys, table


def _scenarios(file: _File, keys: Keys) -> Iterator[tuple[str, str]]:
    """Each fiscal year's terms without their dates, so that `what-if` tries them on any month."""
    keys = {key: value for key, value in keys.items() if key[1] not in _DATED_PAYMENTS}
    years = sorted({key[-1] for key in keys if re.fullmatch("fy[0-9]{4}", key[-1])})
    for year in years or [""]:
        undated = {key: value for key, value in keys.items() if key[-1] not in years}
        undated |= {key[:-1]: value for key, value in keys.items() if key[-1] == year}
        name = "-".join(filter(None, (PurePosixPath(file.path).stem, year)))
        yield f"{WHAT_IF}/{name}.toml", f"# For `tierbill what-if --terms`.\n{toml_lines(undated)}"


def _is_a_member_s(key: tuple[str, ...]) -> bool:
    return key[0] == "ldd" or (key[0] == "pf" and key[1] in Tier1Terms.model_fields)


def _overlaid(written: Keys, changes: list[Keys]) -> Keys:
    """A term is replaced whole, with all its dates."""
    for keys in changes:
        # A key of one part is a table that was written empty.
        replaced = {key[:length] for key in keys for length in (1, 2)}
        written = {key: value for key, value in written.items() if key[:2] not in replaced} | keys
    return written


def _ended_tier2(pf: Tier1Terms | None, keys: Keys) -> Keys:
    """Zero for each Tier 2 amount of an earlier period, which would otherwise run on."""
    renewed = {key[1:3] for key in keys}
    earlier = ((name, rate) for name in _TIER2_KEYS for rate in getattr(pf, name, ()))
    return {("pf", *key): 0 for key in earlier if key not in renewed}


def _new_path(customer_id: str, taken: set[str]) -> str:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", customer_id)[:80].strip("-") or "customer"
    while (path := f"contracts/{stem}.toml").casefold() in taken:
        stem += "_"
    taken.add(path.casefold())
    return path


def _new_contract(
    sheet: Sheet, buyer_id: str, own: Amendments, members: Mapping[str, Amendments]
) -> str:
    """Its services start with the study's first terms for them."""
    tables = [_NEW + toml_lines(_party(sheet, buyer_id))]
    dated = [entry for terms in (own, *members.values()) for entry in terms.items()]
    if pf := [(starts, terms) for starts, terms in dated if any(key[0] == "pf" for key in terms)]:
        named = [terms["pf", "product"] for _, terms in pf if ("pf", "product") in terms]
        product = named[0] if named else Product.LOAD_FOLLOWING
        # The CDQs may be years older than the first TOCA, without which there is no bill.
        billable = [starts for starts, terms in pf if ("pf", "product") in terms]
        first = min(billable or (starts for starts, _ in pf))
        tables.append(f'[pf]\nproduct = "{product}"\nstarts = "{first}"\n')
    for row in sheet.rows(Participant):
        if row.customer_id == buyer_id:
            starts = min(starts for starts, terms in dated if ("pf_exchange", "asc_mills") in terms)
            ownership = "investor" if row.kind == "iou" else "consumer"
            keys = {"starts": starts, "ownership": ownership, "asc_mills": row.asc_mills}
            tables.append(f"[pf_exchange]\n{toml_lines(flattened(keys))}")
    tables += (f"[[members]]\n{toml_lines(_party(sheet, key))}[members.pf]\n" for key in members)
    return "\n".join(tables) + "\n"


def _party(sheet: Sheet, customer_id: str) -> Keys:
    row = next((row for row in sheet.rows(Customer) if row.customer_id == customer_id), None)
    meters = [
        {
            "series": meter.series,
            "factor": Decimal(format_number(meter.factor, 12).replace(",", "")),
        }
        for meter in sheet.rows(CdqMeter)
        if meter.customer_id == customer_id
    ]
    return {
        ("id",): customer_id,
        ("name",): (row and row.name) or customer_id,
        ("load",): [row.series] if row and row.series else meters,
    }


def _check_loads(path: str, text: str) -> None:
    (customer,) = read_contracts({path: text.encode()}).values()
    if isinstance(refusal := customer.versions, Refusal):
        problem = f"With the study's terms, this contract would not load. {refusal.problem}"
        raise Refusal(refusal.where, problem, f"{refusal.remedy} Nothing was written.".strip())
