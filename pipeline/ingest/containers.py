"""What kind of file this is, by its content, and the files inside a gzip or zip archive."""

import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path, PurePosixPath
from typing import IO

from pipeline.errors import Refusal
from pipeline.ingest import limits
from pipeline.text import wide_encoding

# What comes with a download and is not data: notes, style sheets, and the Finder's litter.
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|~\$|(readme|license)(\.\w+)?$|thumbs\.db$|desktop\.ini$)"
    r"|\.(md|pdf|xslt?|xsd|css|part|partial|crdownload|tmp)$",
    re.IGNORECASE,
)
_UNREAD_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"SQLite format": "an SQLite database",
}
_ARCHIVE_ERRORS = EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error
_FORMATS_READ = "Give CSV, Excel, Parquet or Green Button XML, alone or in a zip or gzip file."


class Kind(Enum):
    DELIMITED = auto()
    EXCEL = auto()
    PARQUET = auto()
    XML = auto()
    GZIP = auto()
    ZIP = auto()


@dataclass(frozen=True)
class Document:
    """One file's content. `name` is for messages, and `stem` is its own name without suffixes."""

    name: str
    stem: str
    content: Path | bytes

    def open(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        return self.content.open("rb")

    @property
    def size(self) -> int:
        if isinstance(self.content, bytes):
            return len(self.content)
        return self.content.stat().st_size

    def kind(self) -> Kind:
        with self.open() as file:
            start = file.read(1024)
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with self.archive() as archive:
                workbook = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
                return Kind.EXCEL if workbook & set(archive.namelist()) else Kind.ZIP
        signatures = {b"\x1f\x8b": Kind.GZIP, b"\xd0\xcf\x11\xe0": Kind.EXCEL}
        for signature, kind in {**signatures, b"PAR1\x15": Kind.PARQUET}.items():
            if start.startswith(signature):
                return kind
        for signature, what in _UNREAD_FORMATS.items():
            if start.startswith(signature):
                raise Refusal(self.name, f"This is {what}.", _FORMATS_READ)
        if start[257:262] == b"ustar":
            raise Refusal(self.name, "This is a tar archive.", _FORMATS_READ)
        text = start.decode(wide_encoding(start) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
        if re.match(r"<(!doctype html|html|table)", text, re.IGNORECASE):
            raise Refusal(self.name, "This is a web page (HTML).", _FORMATS_READ)
        if re.match(r'\{\s*"|\[\s*\{', text):
            raise Refusal(self.name, "This is JSON.", _FORMATS_READ)
        is_xml = re.match(r"<(\?xml|!|[\w:]+\s+xmlns|(\w+:)?feed\b)", text)
        return Kind.XML if is_xml else Kind.DELIMITED

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        with _unpacking(self.name), self.open() as file, zipfile.ZipFile(file) as archive:
            yield archive


def is_data(name: str) -> bool:
    return not _NOT_DATA.search(name)


def stem_of(name: str) -> str:
    return PurePosixPath(re.sub(r"(?i)\.gz$", "", name)).stem


def check_size(document: Document, most_bytes: int) -> None:
    if document.size > most_bytes:
        problem = f"The file is over the limit of {most_bytes // limits.MB:,} MB."
        raise Refusal(document.name, problem, "Split it.")


def expansion_limit(packed_bytes: int) -> int:
    allowed = max(packed_bytes * limits.EXPANSION_RATIO, limits.FREE_EXPANSION_BYTES)
    return min(allowed, limits.FILE_BYTES)


def expands_too_far(name: str, most_bytes: int) -> Refusal:
    return Refusal(
        name,
        f"This expands to over {most_bytes // limits.MB:,} MB, the limit for a file of its size.",
        "If it is real data, unpack it or save it as CSV, and ingest that.",
    )


@contextmanager
def unpacked(document: Document) -> Iterator[list[Document]]:
    """The document itself, or those of an archive, which last until the block ends."""
    if document.kind() not in (Kind.GZIP, Kind.ZIP):
        yield [document]
        return
    with tempfile.TemporaryDirectory(prefix="tierbill-") as folder:
        documents = list(_Unpacker(document, Path(folder)).documents(document, depth=0))
        if not documents:
            raise Refusal(document.name, "The archive holds no data file.", _FORMATS_READ)
        yield documents


class _Unpacker:
    """Writes members under numbers, never their own names, and counts what really comes out."""

    def __init__(self, outermost: Document, folder: Path) -> None:
        self._name = outermost.name
        self._folder = folder
        self._most_bytes = expansion_limit(outermost.size)
        self._bytes = 0
        self._members = 0

    def documents(self, document: Document, depth: int) -> Iterator[Document]:
        kind = document.kind()
        if kind not in (Kind.GZIP, Kind.ZIP):
            yield document
            return
        if depth == limits.ARCHIVE_DEPTH:
            problem = f"Archives are nested more than {limits.ARCHIVE_DEPTH} deep."
            raise Refusal(document.name, problem, "Unpack them first.")
        if kind is Kind.GZIP:
            with _unpacking(document.name), document.open() as file, gzip.open(file) as stream:
                members = [Document(document.name, document.stem, self._copy(stream))]
        else:
            members = self._unzip(document)
        for member in members:
            yield from self.documents(member, depth + 1)

    def _unzip(self, document: Document) -> list[Document]:
        members = []
        with document.archive() as archive:
            wanted = [i for i in archive.infolist() if not i.is_dir() and is_data(i.filename)]
            if self._members + len(wanted) > limits.ARCHIVE_MEMBERS:
                problem = f"The archive holds over {limits.ARCHIVE_MEMBERS:,} files."
                raise Refusal(self._name, problem, "Split it.")
            if sum(info.file_size for info in wanted) > self._most_bytes:
                raise expands_too_far(self._name, self._most_bytes)
            for info in sorted(wanted, key=lambda info: info.filename):
                name = f"{document.name}, member {info.filename}"
                if info.flag_bits & 1:
                    raise Refusal(name, "This is locked with a password.", "Unpack it first.")
                with archive.open(info) as stream:
                    members.append(Document(name, stem_of(info.filename), self._copy(stream)))
        return members

    def _copy(self, stream: IO[bytes] | gzip.GzipFile) -> Path:
        self._members += 1
        path = self._folder / str(self._members)
        with path.open("wb") as file:
            while block := stream.read(4 * limits.MB):
                self._bytes += len(block)
                if self._bytes > self._most_bytes:
                    raise expands_too_far(self._name, self._most_bytes)
                file.write(block)
        return path


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise Refusal(name, "This kind of compression is not read.", "Unpack it first.") from None
    except _ARCHIVE_ERRORS:
        raise Refusal(name, "The file is damaged or cut short.", "Fetch it again.") from None
