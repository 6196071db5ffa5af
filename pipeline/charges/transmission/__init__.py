"""The transmission bill."""

from pipeline.charges.worksheet import BusinessLine
from pipeline.ratebooks.transmission import TransmissionBook

TRANSMISSION = BusinessLine(
    name="transmission",
    book_model=TransmissionBook,
    serves=lambda account: False,
    measures=(),
    provisions=(),
)
