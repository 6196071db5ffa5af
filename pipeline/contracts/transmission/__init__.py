"""The tables of a contract that Transmission Services bills."""

from pipeline.contracts.common import Party


class TransmissionServices(Party):
    pass
