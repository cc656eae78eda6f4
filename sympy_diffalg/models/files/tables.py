"""Text files and tables, as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
from collections.abc import Sequence
from io import StringIO
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The text of a file in any common encoding.

    Ids and numbers are ASCII, and nothing else is used. So which code page a file has is
    immaterial.
    """
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data.startswith(b"\0") else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; save it as UTF-8 text")
    return text


class Row(dict[str, str]):
    """The cells of a row by their columns. A missing column gives an empty cell."""

    where: str

    def __missing__(self, column: str) -> str:
        if near := [name for name in self if name.lower() == column.lower()]:
            raise ValueError(f"{self.where}: the column {near[0]} must be spelled {column}")
        return ""


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    """The rows that are not empty. Cells are separated by tabs, or else semicolons or commas."""
    text = read_text(path).rstrip("\x1a")
    first = next((line for line in text.splitlines() if line.strip("\t;, ")), "")
    reader = csv.reader(
        StringIO(text, newline=None),
        delimiter=next((c for c in "\t;," if c in first), "\t"),
        strict=True,
    )
    try:
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(
            f"{path}, line {reader.line_num}: {error}; check its quotation marks"
        ) from None
    (_, header), *body = [(number, cells) for number, cells in lines if any(cells)] or [(0, [])]
    if missing := [name for name in required if name not in header]:
        raise ValueError(f"the first row of {path} must name the columns, but lacks {missing[0]}")
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise ValueError(f"{path} has the column {twice[0]} twice; remove one")
    rows = []
    for number, cells in body:
        rows.append(
            row := Row((name, cell) for name, cell in zip(header, cells, strict=False) if name)
        )
        row.where = f"{path.name}, line {number}"
        if stray := [
            cell for k, cell in enumerate(cells) if cell and not "".join(header[k : k + 1])
        ]:
            raise ValueError(f"{row.where}: {stray[0]!r} is in a column that has no name")
        if empty := [name for name in required[:1] if not row[name]]:
            raise ValueError(f"{row.where}: {empty[0]} is empty")
    return rows
