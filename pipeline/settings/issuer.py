"""`[issuer]`: who sends the invoices. It changes no amount."""

from pipeline.sections import Name, Section


class Issuer(Section):
    name: Name
    # Each of these three is a list of lines.
    address: tuple[Name, ...] = ()
    contact: tuple[Name, ...] = ()
    remit_to: tuple[Name, ...] = ()
    invoice_prefix: Name | None = None
