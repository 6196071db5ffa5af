"""Delimited text as a grid, streamed in blocks of whole lines.

Polars splits the blocks that are plainly regular. From the first that is not, the csv module
splits the rest. Both give the same cells, and everything after that is shared.
"""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import IO, TYPE_CHECKING

import polars as pl

from pipeline.errors import Refusal, quoted
from pipeline.ingest import limits
from pipeline.ingest.containers import Document
from pipeline.ingest.grid import ROW, Grid, Wanted
from pipeline.text import decode_narrow, not_text, wide_encoding

if TYPE_CHECKING:
    from _csv import Reader
    from collections.abc import Generator

BLOCK_BYTES = 8 * limits.MB
_BLOCKS_AHEAD = 2
_HEAD_BLOCK_BYTES = 64 * 1024
_ROWS_PER_CHUNK = 100_000
# In order of preference: any of the others is less likely than a comma to stand within a cell.
_SEPARATORS = "\t;|,"
_NUMBER_OR_STAMP = re.compile(r"[-+($]*\d[\d.,]*\)?|\d+[-/.:]\w+[-/.:]?\d*([ T][-+\d:. APMZ]+)?")


def read_delimited(document: Document) -> Grid:
    with closing(_blocks(document, _HEAD_BLOCK_BYTES)) as blocks:
        lines = list(islice(_lines(blocks), limits.HEAD_ROWS))
    if not any(line.strip() for line in lines):
        raise Refusal(document.name, "The file is empty.", "Export it again.")
    separator = _separator(lines)
    head, line_counts = _split_head(lines, separator)

    def chunks(header: int, wanted: Wanted) -> Iterator[pl.DataFrame]:
        widths = Counter(len(cells) for cells in head[header + 1 :] if any(cells))
        usual = max(len(head[header]), *(width for width, _ in widths.most_common(1)), 0)
        named = max(index for index, cell in enumerate(head[header]) if cell) + 1
        body = _Body(document.name, separator, named, usual, wanted)
        blocks = _without_lines(_blocks(document, BLOCK_BYTES), line_counts[header])
        return body.chunks(blocks, first_row=header + 2)

    return Grid(document.name, head, chunks, separator)


@dataclass(frozen=True)
class _Body:
    name: str
    separator: str
    named_width: int
    usual_width: int
    wanted: Wanted

    def chunks(self, blocks: Iterator[bytes], first_row: int) -> Iterator[pl.DataFrame]:
        split = _worked_ahead(self._split_regular, blocks)
        for block, frame in split:
            if frame is None:
                rest = (later for later, _ in split)
                yield from self._split_any(chain([block], rest), first_row)
                return
            yield frame.with_row_index(ROW, first_row)
            first_row += frame.height

    def _split_regular(self, block: bytes) -> pl.DataFrame | None:
        """None where Polars and the csv module might differ, or a row needs a closer look."""
        has_quotes = b'"' in block
        if has_quotes and not self._has_simple_quotes(block):
            return None
        schema = {str(index): pl.String() for index in range(self.usual_width)}
        cells = pl.scan_csv(
            block,
            has_header=False,
            separator=self.separator,
            quote_char='"' if has_quotes else None,
            schema=schema,
            missing_columns="insert",
        )
        try:
            # Every column is parsed: Polars overlooks a row's extra cells if any is left out.
            frame = cells.collect()
        except pl.exceptions.PolarsError:
            return None
        unnamed = frame.get_columns()[self.named_width :]
        if any(column.null_count() < len(column) for column in unnamed):
            return None
        return frame[[str(index) for index in self.wanted]]

    def _has_simple_quotes(self, block: bytes) -> bool:
        """Whether every quote opens or closes a whole cell, within one line."""
        between = re.escape(self.separator)
        cell = f'(?:"[^"]*"|[^"{between}]*)'
        regular = pl.first().str.contains(f"^{cell}(?:{between}{cell})*$").all()
        return bool(pl.scan_lines(block).select(regular).collect().item())

    def _split_any(self, blocks: Iterable[bytes], first_row: int) -> Iterator[pl.DataFrame]:
        records = self._records(blocks, first_row)
        schema = {ROW: pl.UInt32(), **{str(index): pl.String() for index in self.wanted}}
        while chunk := list(islice(records, _ROWS_PER_CHUNK)):
            yield pl.DataFrame(chunk, schema=schema, orient="row")

    def _records(self, blocks: Iterable[bytes], first_row: int) -> Iterator[list[object]]:
        row = first_row - 1
        # A quote left open would swallow every later row. This last line shows if one did.
        reader = _reader(chain(_lines(blocks), ["\0\n"]), self.separator)
        with suppress(csv.Error):
            for row, cells in enumerate(reader, first_row):
                if cells == ["\0"]:
                    return
                if cells and (cells[-1].endswith("\0\n") or self._holds_rows(cells)):
                    row -= 1
                    break
                self._check_width(cells, row)
                yield [row, *(cells[i] or None if i < len(cells) else None for i in self.wanted)]
        raise Refusal(
            f"{self.name}, row {row + 1}",
            'A quote (") opens here and is not closed.',
            "Close it or remove it.",
        )

    def _holds_rows(self, cells: list[str]) -> bool:
        """Whether two stray quotes have made one cell of what lies between them."""
        return any(
            line.count(self.separator) >= max(self.named_width - 1, 2)
            for cell in cells
            if "\n" in cell
            for line in cell.split("\n")[1:]
        )

    def _check_width(self, cells: list[str], row: int) -> None:
        """An unquoted separator moves the cells after it, and 10,238 would be read as 10."""
        if len(cells) <= self.named_width:
            return
        extra = next((cell for cell in cells[self.named_width :] if cell.strip()), None)
        if extra is None and len(cells) > self.usual_width and self.separator == ",":
            pairs = (f"{left},{right}" for left, right in pairwise(cells))
            extra = next((p for p in pairs if re.fullmatch(r"-?\d{1,3},\d{3}(\.\d+)?", p)), None)
        # A footer's prose may hold any number of commas, but no cell of it is a bare figure.
        if extra and any(_NUMBER_OR_STAMP.fullmatch(cell.strip()) for cell in cells):
            raise Refusal(
                f"{self.name}, row {row}",
                f"This row has more cells than the header has names, at {quoted(extra)}.",
                f"Put quotes around any value that holds {self.separator!r}, or name the column.",
            )


def _worked_ahead(
    split: Callable[[bytes], pl.DataFrame | None], blocks: Iterable[bytes]
) -> Iterator[tuple[bytes, pl.DataFrame | None]]:
    """Each block with its cells, in order. The next is read while these are being split."""
    pending: deque[tuple[bytes, Future[pl.DataFrame | None]]] = deque()
    with ThreadPoolExecutor(_BLOCKS_AHEAD) as pool:
        for block in blocks:
            pending.append((block, pool.submit(split, block)))
            if len(pending) > _BLOCKS_AHEAD:
                oldest, cells = pending.popleft()
                yield oldest, cells.result()
        yield from ((block, cells.result()) for block, cells in pending)


def _blocks(document: Document, size: int) -> "Generator[bytes]":
    """The text as UTF-8, in blocks of whole lines that end in LF."""
    with document.open() as file:
        wide = wide_encoding(file.read(1024))
        file.seek(0)
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        rest = b""
        try:
            while data := _read_to_line_end(file, size):
                data = rest + (decoder.decode(data).encode() if decoder else data)
                # A CR at the very end may be half of a CRLF.
                cut = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
                rest = data[cut:]
                _check_lines(rest.replace(b"\r", b"\n"), document.name)
                if cut:
                    yield _as_utf8(data[:cut], document.name)
            if decoder:
                decoder.decode(b"", final=True)
            # DOS programs end a file with Ctrl-Z.
            if rest := rest.rstrip(b"\x1a"):
                yield _as_utf8(rest + b"\n", document.name)
        except UnicodeError:
            raise not_text(document.name) from None


def _read_to_line_end(file: IO[bytes], size: int) -> bytes:
    """About `size` bytes. Where they end with a line, they are never copied to be cut."""
    start = file.tell()
    file.seek(start + size)
    more = len(file.readline(limits.LINE_BYTES))
    file.seek(start)
    return file.read(size + more)


def _as_utf8(block: bytes, name: str) -> bytes:
    if b"\0" in block:
        raise not_text(name)
    if not block.isascii():
        # Files joined end to end carry a byte-order mark each.
        block = decode_narrow(block).replace("\ufeff", "").encode()
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_lines(block, name)
    return block


def _check_lines(block: bytes, name: str) -> None:
    start = 0
    while len(block) - start > limits.LINE_BYTES:
        start = block.rfind(b"\n", start, start + limits.LINE_BYTES + 1) + 1
        if not start:
            problem = f"A line is over the limit of {limits.LINE_BYTES // 1024} KB."
            raise Refusal(name, problem, "Check that this is delimited text, with a row a line.")


def _lines(blocks: Iterable[bytes]) -> Iterator[str]:
    for block in blocks:
        yield from io.StringIO(block.decode(), newline="\n")


def _without_lines(blocks: Iterable[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        if count:
            *skipped, block = block.split(b"\n", count)
            count -= len(skipped)
        if block:
            yield block


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _split_head(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows of these lines, and how many lines have been read at the end of each."""
    reader = _reader(lines, separator)
    rows, line_counts = [], []
    # Whatever is wrong further down is refused, with its row, when the body is read.
    with suppress(csv.Error):
        for cells in reader:
            rows.append([cell.strip() for cell in cells])
            line_counts.append(reader.line_num)
    return rows, line_counts


def _separator(lines: list[str]) -> str:
    """The one that Excel's `sep=` line names, else the one that leaves most figures whole."""
    if named := re.fullmatch(r'"?sep=([\t;|,])"?', lines[0].rstrip("\n"), re.IGNORECASE):
        return named[1]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for cells in _split_head(lines, separator)[0] if len(cells) > 1]
        return sum(bool(_NUMBER_OR_STAMP.fullmatch(c)) for row in rows for c in row), len(rows)

    best = max(_SEPARATORS, key=merit)
    return best if any(merit(best)) else ","
