"""The keys of `[system]` that power bills read."""

from pipeline.sections import Section


class PowerFigures(Section):
    pass
