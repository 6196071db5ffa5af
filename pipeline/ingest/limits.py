"""The largest input that is read. Each limit is far above what a meter system exports."""

MB = 2**20

FILE_BYTES = 4096 * MB
READINGS_PER_FILE = 50_000_000
LINE_BYTES = 128 * 1024
# A header must stand within this many rows of the top.
HEAD_ROWS = 300
SERIES_NAME_LENGTH = 200

ARCHIVE_MEMBERS = 2000
ARCHIVE_DEPTH = 2
# Interval data packs 5 to 30 times. Small archives may expand as they like.
EXPANSION_RATIO = 200
FREE_EXPANSION_BYTES = 64 * MB

WORKBOOK_BYTES = 1024 * MB
SHEET_CELLS = 50_000_000
XML_BYTES = 256 * MB
XML_DEPTH = 32
