"""The measures that only power charges ask for."""

from pipeline.determinants.month import Gauges

GAUGES: Gauges = {}
