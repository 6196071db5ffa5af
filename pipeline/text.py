"""Bytes to text, for every file that people save: UTF-8, UTF-16 or Windows-1252."""

import codecs

from pipeline.errors import Refusal


def decode(data: bytes, name: str) -> str:
    """The text of the file `name`, without its byte-order mark."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise Refusal(name, "This is not text in UTF-8, UTF-16 or Windows-1252.", "Save it as UTF-8.")
