"""A received bill beside our own: read, matched line by line, and each difference explained."""
