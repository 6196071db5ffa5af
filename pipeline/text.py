"""Bytes to text, for every file that people save: UTF-8, UTF-16 or Windows-1252."""

import codecs
import re
import unicodedata

from pipeline.errors import Refusal

_SAMPLE_BYTES = 512
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")


def decode(data: bytes, name: str) -> str:
    """The text of the file `name`, without its byte-order mark, and with LF ending each line."""
    wide = wide_encoding(data)
    try:
        text = data.decode(wide) if wide else decode_narrow(data)
    except UnicodeDecodeError:
        raise not_text(name) from None
    if "\0" in text:
        raise not_text(name)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    # macOS stores an accent apart from its letter, and the name would match no other.
    return unicodedata.normalize("NFC", text)


def decode_narrow(data: bytes) -> str:
    """UTF-8, with Windows-1252 for any byte that is not: its letters are rarely valid UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    return _NOT_UTF8.sub(
        lambda run: run[0].encode("ascii", "surrogateescape").decode("cp1252"), text
    )


def as_name(text: str) -> str:
    """One spelling for a name, whatever its kind of spaces and however its accents are stored."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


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
