"""How derivatives and names are written."""

from __future__ import annotations

import unicodedata
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, NamedTuple

from sympy import Basic, Symbol, latex

from ..sympy_internals import symbol_names

NOTATIONS = ("prime", "subscript", "dot", "leibniz")


class Style(NamedTuple):
    notation: str = "prime"
    solved: bool = False
    width: int = 80


style: ContextVar[Style] = ContextVar("style", default=Style())  # noqa: B039

_ESCAPES = {
    **{c: "\\" + c for c in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


def _greek(character: str) -> str:
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or len(words) != 4 or words[2] != "LETTER":
        return character
    return f"{{{latex(Symbol(words[3].lower() if words[1] == 'SMALL' else words[3].title()))}}}"


def text_latex(text: str) -> str:
    return rf"\text{{{''.join(_ESCAPES.get(c, c) for c in text)}}}"


def tex_name(name: str) -> str:
    """A name as valid LaTeX: SymPy's form if it is safe, and otherwise escaped text."""
    depth = [name[: k + 1].count("{") - name[: k + 1].count("}") for k in range(len(name))] or [0]
    unsafe = set(name) & set("#$%&~") or min(depth) < 0 or depth[-1] or name[-1:] in "_^\\"
    written = str(latex(Symbol(name)))
    if unsafe or (written == name and max(name.count("_"), name.count("^")) > 1):
        return text_latex(name)
    return "".join(map(_greek, written))


def safe_names(printer: Any, expr: Basic) -> AbstractContextManager[None]:
    """Let a LaTeX printer write the symbols of ``expr`` validly."""
    return symbol_names(printer, {s: tex_name(s.name) for s in expr.atoms(Symbol)})
