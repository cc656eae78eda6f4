"""Text files and tables, as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Sequence
from difflib import get_close_matches
from io import StringIO
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"), " ")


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
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; save it as UTF-8 text")
    return text


class Row(dict[str, str]):
    """The cells of a row by their columns. A missing column gives an empty cell."""

    where: str
    is_short: bool  # whether it ends before the header does

    def __missing__(self, column: str) -> str:
        return ""


def _letters(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).lower()


def _columns(
    path: Path,
    header: list[str],
    required: Sequence[str],
    optional: Sequence[str],
    watched: Sequence[str],
) -> list[str]:
    """The header in the standard spelling."""
    standard = {_letters(name): name for name in (*required, *optional, *watched)}
    columns = [standard.get(_letters(name), name) for name in header]
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise ValueError(f"{path} has the column {twice[0]} twice; remove one")
    others = {_letters(name): name for name in columns if name not in standard.values()}
    for name in (name for name in (*required, *watched) if name not in columns):
        letters = _letters(name)
        near = get_close_matches(letters, others, 1, 0.82) or [
            other for other in others if other[:5] == letters[:5] == "preeq"
        ]
        if near:
            raise ValueError(
                f"{path} lacks {name}, but has the column {others[near[0]]}; spell it {name}, or "
                "give it a name that is less alike"
            )
        if name in required:
            raise ValueError(
                f"the first row of {path} must name the columns, separated by tabs, but lacks "
                f"{name}; it begins with {''.join(header[:1])[:60]!r}"
            )
    return columns


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    """The cells of the lines that are not empty, with the numbers of these."""
    text = read_text(path).rstrip("\x1a").translate(_INVISIBLE)
    text = re.sub(r"\Asep=[\t;,](?=[\r\n])", "", text)  # a note that Excel reads
    first = next((line for line in text.splitlines() if line.strip("\t;, ")), "")
    delimiter = next((c for c in "\t;," if c in first), "\t")
    reader = csv.reader(
        StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    lines: list[tuple[int, list[str]]] = []
    number = 1
    try:
        for cells in reader:
            width = len(lines[0][1]) if lines else len(cells)
            if any("\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in cells):
                raise csv.Error("a quoted cell takes in the next row")
            if any(cells := [cell.strip() for cell in cells]):
                lines.append((number, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{path}, line {number}: {error}; check its quotation marks") from None
    return lines


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), watched: Sequence[str] = ()
) -> list[Row]:
    """The rows that are not empty. Cells are separated by tabs, or else semicolons or commas.

    The named columns are found in any letter case. The ``watched`` ones are optional too, but
    nothing else would show that one is misspelt, so a column with a similar name is an error.
    """
    (_, header), *body = _lines(path) or [(0, [])]
    header, rows = _columns(path, header, required, optional, watched), []
    for number, cells in body:
        row = Row((name, "") for name in header if name)
        row.update((name, cell) for name, cell in zip(header, cells, strict=False) if name)
        row.where, row.is_short = f"{path.name}, line {number}", any(header[len(cells) :])
        if stray := [
            cell for k, cell in enumerate(cells) if cell and not "".join(header[k : k + 1])
        ]:
            raise ValueError(
                f"{row.where}: {stray[0]!r} is in a column that has no name; remove it, or the "
                "separator that is too many"
            )
        if not row[required[0]]:
            raise ValueError(f"{row.where}: {required[0]} is empty; fill it in, or remove the row")
        rows.append(row)
    return rows
