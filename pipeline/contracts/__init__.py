"""Contracts: one TOML file for each customer."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

from pipeline.contracts.contract import Contract
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.sections import Amended, read_toml

__all__ = ["Contract", "Customer", "read_contracts"]


@dataclass(frozen=True)
class Customer:
    """A contract file. A fault in it holds this customer's bills, and nobody else's."""

    id: str
    file: str
    versions: Amended[Contract] | Refusal
    # Otherwise the file's name stands in for the id.
    id_known: bool = True

    def contract(self, month: Month) -> Contract:
        if isinstance(self.versions, Refusal):
            raise self.versions
        return self.versions.in_month(month).in_force(month)


def read_contracts(files: Mapping[str, bytes]) -> dict[str, Customer]:
    by_id = defaultdict(list)
    for name, data in files.items():
        customer = _read_contract(name, data)
        by_id[customer.id].append(customer)
    return {customer_id: _only(by_id[customer_id]) for customer_id in sorted(by_id)}


def _read_contract(name: str, data: bytes) -> Customer:
    customer_id = ""
    try:
        written = read_toml(data, name)
        if isinstance(written.get("id"), str | int):
            customer_id = str(written["id"]).strip()
        return Customer(customer_id, name, Amended.read(Contract, written, fixed=["id"]))
    except Refusal as refusal:
        return Customer(customer_id or PurePosixPath(name).stem, name, refusal, bool(customer_id))


def _only(namesakes: list[Customer]) -> Customer:
    first, *others = namesakes
    if not others:
        return first
    refusal = Refusal(
        f"{first.file}, key id",
        f"'{first.id}' is also the id in {others[0].file}.",
        "Give each customer one file and its own id.",
    )
    return Customer(first.id, first.file, refusal)
