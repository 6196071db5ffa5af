"""`[[resources]]`: the customer's Dedicated Resources."""

from pipeline.contracts.common import Service
from pipeline.sections import DiurnalTerm, Name
from pipeline.terms import NOT_GIVEN


class Resource(Service):
    id: Name
    dedicated_kw: DiurnalTerm = NOT_GIVEN
