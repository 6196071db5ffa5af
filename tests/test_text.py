import pytest

from pipeline.errors import Refusal
from pipeline.settings import read_settings
from pipeline.text import as_name, decode

TEXT = 'format = 1\n[system]\nprice_index = "Peña’s €"\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_that_notepad_saves(encoding):
    data = TEXT.replace("\n", "\r\n").encode(encoding)
    assert decode(data, "f") == TEXT
    assert read_settings(data).original.system.price_index == "Peña’s €"


def test_a_file_edited_in_two_encodings():
    assert decode("ñ, ".encode() + "é".encode("cp1252"), "f") == "ñ, é"


def test_accents_are_joined_to_their_letters():
    assert decode("n\u0303".encode(), "f") == as_name(" n\u0303\u00a0") == "\u00f1"


@pytest.mark.parametrize("data", [b"a\0\0\0b\0c", b"\x81", "ab".encode("utf-16")[:-1]])
def test_what_is_not_text(data):
    with pytest.raises(Refusal, match="f: This is not text"):
        decode(data, "f")
