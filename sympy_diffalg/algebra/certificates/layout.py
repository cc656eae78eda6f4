"""A proof in print: a few captioned lists of relations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sympy.printing.pretty.stringpict import prettyForm

from ..text.notation import text_latex
from ..text.printing import Row, row_latex, row_pretty, stacked

Section = tuple[str, list[Row]]


class PrintedInSections:
    """The printing of an object that is a list of sections. An empty section is left out."""

    __slots__ = ()
    _sections: Callable[[], list[Section]]

    def _sympystr(self, printer: Any) -> str:
        def text(row: Row) -> str:
            sign = "=" if row.equal else "!="
            return f"{printer._print(row.left)} {sign} {printer._print(row.right)}"

        parts = (f"{word} {', '.join(map(text, rows))}" for word, rows in self._sections() if rows)
        return " ".join(parts).strip()

    def _lines(self) -> list[tuple[str, Row]]:
        return [
            ("" if k else word, row)
            for word, rows in self._sections()
            for k, row in enumerate(rows)
        ]

    def _pretty(self, printer: Any) -> prettyForm:
        lines = self._lines()
        width = max(len(word) + bool(word) for word, _ in lines)
        return stacked(
            [prettyForm(*row_pretty(printer, row).left(word.ljust(width))) for word, row in lines]
        )

    def _latex(self, printer: Any) -> str:
        lines = (
            (rf"{text_latex(word)}\quad " if word else "") + f"& {row_latex(printer, row)}"
            for word, row in self._lines()
        )
        return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"
