"""January 2020 has 26 heavy days (31 less four Sundays and New Year's Day): 416 HLH, 328 LLH."""

from decimal import Decimal

JAN = "2020-01"
RESERVATIONS = (
    "reservation,customer_id,schedule,service,firm,start,stop,side,point,mw,miles,redirected_from\n"
)


def system(desk, text="", gsr="0", top=""):
    posted = f"gsr_usd_per_kw_month = {gsr}\n" if gsr else ""
    desk.settings(f'{top}\n[system]\nprice_index = "MIDC"\n{posted}{text}')


def bills(desk, month=JAN):
    """The month's transmission bills, by customer."""
    drafts = desk.drafts(month).items()
    return {customer: bill for (_, customer, line), bill in drafts if line == "transmission"}


def charged(bill, *charges):
    """The amounts that are not zero, of some charges or of all."""
    assert not bill.problems
    amounts = bill.amounts.items()
    return {key: usd for key, usd in amounts if usd and (not charges or key.split()[0] in charges)}


def usd(text):
    return Decimal(text)


def reserve(name, terms, start, stop, mw, *, customer="town", miles="", parent="", pod="D"):
    """A reservation's two rows. `terms` is like "PTP,daily,true"."""
    head = f"{name},{customer},{terms},{start},{stop}"
    return "".join(f"{head},{end},{mw},{miles},{parent}\n" for end in ("POR,R", f"POD,{pod}"))


def plant(name, kind, more="", meter="M", schedule="S", nameplate_kw=100_000):
    scheduled = f'schedule = "{schedule}"\n' if schedule else ""
    return (
        f'[[generators]]\nid = "{name}"\nkind = "{kind}"\nmeter = "{meter}"\n{scheduled}'
        f"nameplate_kw = {nameplate_kw}\n{more}\n"
    )
