"""The keys of `[system]` that transmission bills read."""

from pipeline.sections import Section


class TransmissionFigures(Section):
    pass
