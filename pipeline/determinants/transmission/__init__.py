"""The measures that only transmission charges ask for."""

from pipeline.determinants.month import Gauges
from pipeline.determinants.transmission import balancing, demands, imbalance
from pipeline.measures import transmission as measures

GAUGES: Gauges = {
    measures.Peak: demands.peaks,
    measures.Overrun: demands.overruns,
    measures.ScheduledEnergy: demands.scheduled_energy,
    measures.Imbalance: imbalance.settle,
    measures.ControlError: balancing.control_error,
    measures.OffForecast: balancing.off_forecast,
}
