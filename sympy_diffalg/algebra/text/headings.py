"""The chains of an ideal under headings.

A chain stands for its solutions and their limits, and chains may overlap. So they are no cases: a
heading names an equation that holds on the chain, which its limits satisfy too, but never an
inequation, which they need not. A note says how to read the list.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy.printing.pretty.stringpict import prettyForm

from .printing import Row, row_latex, row_pretty, stacked

_LIMITS = "A chain stands for its solutions and their limits."


def _needs_note(chains: Sequence[Any]) -> bool:
    """One chain without inequations has no limit that it does not show."""
    return len(chains) > 1 or any(not row.equal for row in chains[0]._rows())


def chains_pretty(printer: Any, chains: Sequence[Any], marks: Sequence[Row | None]) -> prettyForm:
    if not _needs_note(chains):
        return printer._print(chains[0])
    parts = []
    for k, (chain, row) in enumerate(zip(chains, marks, strict=True)):
        title = prettyForm(f"Chain {k + 1}")
        if row:
            title = prettyForm(*title.right(", on which ", row_pretty(printer, row)))
        parts += [*[title] * (len(chains) > 1), printer._print(chain), prettyForm("")]
    note = [_LIMITS, "For exact cases, use thomas_decomposition."]
    return stacked([*parts, *map(prettyForm, note)])


def chains_latex(printer: Any, chains: Sequence[Any], marks: Sequence[Row | None]) -> str:
    if not _needs_note(chains):
        return str(printer._print(chains[0]))
    lines = []
    for k, (chain, row) in enumerate(zip(chains, marks, strict=True)):
        mark = rf"\text{{, on which }} {row_latex(printer, row)}" if row else ""
        lines += [rf"\text{{Chain {k + 1}}}{mark}"] * (len(chains) > 1)
        lines.append(rf"\quad {printer._print(chain)}")
    lines.append(rf"\text{{{_LIMITS}}}")
    lines.append(r"\text{For exact cases, use }\mathrm{thomas\_decomposition}.")
    return r"\begin{aligned} " + r" \\ ".join(f"& {line}" for line in lines) + r" \end{aligned}"
