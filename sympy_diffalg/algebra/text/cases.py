"""Disjoint cases as a table, and the splits that lead to them as a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sympy.printing.defaults import Printable
from sympy.printing.pretty.stringpict import prettyForm, stringPict

from ..sympy_internals import uses_unicode
from .notation import style
from .printing import Row, aligned_latex, row_latex, row_pretty, row_text, stacked, width_of

Cells = list[list[list[Row]]]
"""For each case and each column, its relations."""


def _columns(cases: Sequence[list[Row]]) -> tuple[list[str], Cells]:
    """The inequations stand beside the equations if there is room, and below them otherwise."""
    cells = [
        [[row for row in rows if row.equal == equal] for equal in (True, False)] for rows in cases
    ]
    widths = [
        max((width_of(row) for cell in column for row in cell), default=0)
        for column in zip(*cells, strict=True)
    ]
    if all(widths) and sum(widths) <= style.get().width:
        return ["Case", "Equations", "Inequations"], cells
    title = "Relations" if all(widths) else "Inequations" if widths[1] else "Equations"
    return ["Case", title], [[rows] for rows in cases]


def _grid(cases: Sequence[list[Row]], picture_of: Callable[[Row], stringPict]) -> list[list[str]]:
    """The lines of the heading, and those of each case."""
    titles, cells = _columns(cases)
    table = [[[title] for title in titles]]
    for number, case in enumerate(cells, 1):
        drawn = [list(map(picture_of, cell)) for cell in case]
        drawn[0] = drawn[0] if any(drawn) else [stringPict("none")]
        drawn.insert(0, [stringPict(str(number))])
        top = max(cell[0].baseline for cell in drawn if cell)
        table.append(
            [
                [""] * (top - cell[0].baseline) + [s for p in cell for s in p.picture]
                if cell
                else []
                for cell in drawn
            ]
        )
    widths = [
        max(stringPict(line).width() for cell in column for line in cell)
        for column in zip(*table, strict=True)
    ]

    def line(cells: list[list[str]], k: int) -> str:
        parts = (cell[k] if k < len(cell) else "" for cell in cells)
        pairs = zip(parts, widths, strict=True)
        return "  ".join(s + " " * (n - stringPict(s).width()) for s, n in pairs).rstrip()

    return [[line(cells, k) for k in range(max(map(len, cells)))] for cells in table]


def table_text(printer: Any, cases: Sequence[list[Row]]) -> str:
    blocks = _grid(cases, lambda row: stringPict(row_text(printer, row)))
    return "\n".join(line for block in blocks for line in block)


def table_pretty(printer: Any, cases: Sequence[list[Row]]) -> prettyForm:
    first, *others = _grid(cases, lambda row: row_pretty(printer, row))
    width = max(stringPict(line).width() for block in (first, *others) for line in block)
    rule = ("─" if uses_unicode(printer) else "-") * width
    lines = [*first, *(line for block in others for line in (rule, *block))]
    return stacked(list(map(stringPict, lines)))


def table_latex(printer: Any, cases: Sequence[list[Row]]) -> str:
    titles, cells = _columns(cases)
    lines = [" & ".join(rf"\text{{{title}}}" for title in titles)]
    for number, case in enumerate(cells, 1):
        shared = len(case) == 1
        texts = [aligned_latex(printer, cell, shared=shared) if cell else "" for cell in case]
        texts[0] = texts[0] if any(texts) else r"\text{none}"
        lines.append(" & ".join([str(number), *texts]))
    body = r" \\ \hline ".join(lines)
    return rf"\begin{{array}}{{c{'|l' * (len(titles) - 1)}}} {body} \end{{array}}"


class Fork(NamedTuple):
    """One side of a split. It leads to the case with a number, or to further splits."""

    row: Row
    below: int | list[Fork]


def _grown(leaves: list[tuple[list[Row], int]], depth: int) -> int | list[Fork]:
    """The tree of some paths that agree up to a depth, without the splits that part nothing."""
    if len({case for _, case in leaves}) == 1:
        return leaves[0][1]
    while len({path[depth] for path, _ in leaves}) == 1:
        depth += 1
    rows = sorted(dict.fromkeys(path[depth] for path, _ in leaves), key=lambda row: row.equal)
    return [
        Fork(row, _grown([leaf for leaf in leaves if leaf[0][depth] == row], depth + 1))
        for row in rows
    ]


class CaseTree(Printable):
    """The tree of splits of a Thomas decomposition, for ``print``, ``pprint`` and ``latex``."""

    def __init__(self, root: str | list[Fork]) -> None:
        self._root = root

    @staticmethod
    def of(leaves: list[tuple[list[Row], int]], nothing: str) -> CaseTree:
        """The tree with these paths to cases. ``nothing`` is said if there is none."""
        root = _grown(leaves, 0) if leaves else nothing
        return CaseTree("no split: case 1" if isinstance(root, int) else root)

    def _lines(self) -> Iterator[tuple[list[bool], Row, str]]:
        """Each node with whether it and its ancestors are last children, and with its case."""
        assert not isinstance(self._root, str)
        stack = [([fork is self._root[-1]], fork) for fork in reversed(self._root)]
        while stack:
            lasts, (row, below) = stack.pop()
            yield lasts, row, f"case {below + 1}" if isinstance(below, int) else ""
            if not isinstance(below, int):
                stack += [([*lasts, fork is below[-1]], fork) for fork in reversed(below)]

    def _drawn(self, picture_of: Callable[[Row], stringPict], unicode: bool) -> list[str]:
        if isinstance(self._root, str):
            return [self._root]
        bar, tee, corner = ("│  ", "├─ ", "└─ ") if unicode else ("|  ", "+- ", "`- ")
        lines = []
        for (*upper, last), row, case in self._lines():
            indent, picture = "".join("   " if done else bar for done in upper), picture_of(row)
            for k, line in enumerate(picture.picture):
                if k == picture.baseline:
                    lines.append(indent + (corner if last else tee) + line + (case and f": {case}"))
                else:
                    lines.append(indent + ("   " if last and k > picture.baseline else bar) + line)
        return lines

    def _sympystr(self, printer: Any) -> str:
        return "\n".join(self._drawn(lambda row: stringPict(row_text(printer, row)), False))

    def _pretty(self, printer: Any) -> prettyForm:
        lines = self._drawn(lambda row: row_pretty(printer, row), uses_unicode(printer))
        return stacked(list(map(stringPict, lines)))

    def _latex(self, printer: Any) -> str:
        if isinstance(self._root, str):
            return rf"\text{{{self._root}}}"

        def braced(forks: list[Fork]) -> str:
            lines = [
                rf"& {row_latex(printer, row)}\colon\ "
                + (rf"\text{{case {below + 1}}}" if isinstance(below, int) else braced(below))
                for row, below in forks
            ]
            body = r" \\ ".join(lines)
            return rf"\left\{{\begin{{aligned}} {body} \end{{aligned}}\right."

        return braced(self._root)
