"""A transmission rate book: BPA's Transmission, Ancillary and Control Area Service rates."""

from pipeline.ratebooks.book import Book


class TransmissionBook(Book):
    pass
