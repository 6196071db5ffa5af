"""The measures that only transmission charges ask for."""

from pipeline.determinants.month import Gauges

GAUGES: Gauges = {}
