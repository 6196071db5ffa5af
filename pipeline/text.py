"""Bytes to text, for every file that people save: UTF-8, UTF-16 or Windows-1252."""

import codecs

from pipeline.errors import Refusal

_SAMPLE_BYTES = 512


def decode(data: bytes, name: str) -> str:
    """The text of the file `name`, without its byte-order mark, and with LF ending each line."""
    wide = wide_encoding(data)
    try:
        text = data.decode(wide) if wide else decode_narrow(data)
    except UnicodeDecodeError:
        raise not_text(name) from None
    if "\0" in text:
        raise not_text(name)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def decode_narrow(data: bytes) -> str:
    """Windows-1252 text with any letter beyond ASCII is almost never valid UTF-8 as well."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252")


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a file that starts so, by its mark or else its zero bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0:_SAMPLE_BYTES:2], start[1:_SAMPLE_BYTES:2]
    for codec, low, high in ("utf-16-le", even, odd), ("utf-16-be", odd, even):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return codec
    return None


def not_text(name: str) -> Refusal:
    return Refusal(name, "This is not text in UTF-8, UTF-16 or Windows-1252.", "Save it as UTF-8.")
