"""Systems of relations as text, as two-dimensional text and as LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sympy import Add, Basic, Expr, S, Tuple
from sympy.core.relational import Relational
from sympy.printing.defaults import Printable
from sympy.printing.pretty.stringpict import prettyForm, stringPict

from ..base import Structure
from ..conversion.writing import OrderedSum
from ..jet import in_jets
from ..sympy_internals import uses_unicode
from .collecting import collected
from .notation import NOTATIONS, Style, safe_names, style


class Row(NamedTuple):
    left: Expr
    equal: bool = True
    right: Expr = S.Zero


def stacked(blocks: list[Any]) -> prettyForm:
    """Pictures below one another, flush left."""
    lines = [line for block in blocks for line in block.picture]
    width = max(stringPict(line).width() for line in lines)
    padded = [line + " " * (width - stringPict(line).width()) for line in lines]
    return prettyForm("\n".join(padded), baseline=len(lines) // 2)


def row_text(printer: Any, row: Row) -> str:
    return f"{printer._print(row.left)} {'=' if row.equal else '!='} {printer._print(row.right)}"


def row_pretty(printer: Any, row: Row) -> prettyForm:
    sign = " = " if row.equal else " ≠ " if uses_unicode(printer) else " != "
    return prettyForm(
        *printer._print(collected(row.left)).right(sign, printer._print(collected(row.right)))
    )


def _length(expr: Expr) -> int:
    """About how many characters wide it is in print."""
    return len(str(Formatted(expr, Style())).replace("*", ""))


def width_of(row: Row) -> int:
    return _length(row.left) + _length(row.right) + 5


def _broken(printer: Any, expr: Expr) -> list[str]:
    """The LaTeX of a sum, in lines of about the width of the style."""
    if not expr.is_Add:
        top, under = expr.as_numer_denom()
        lines = _broken(printer, top) if top.is_Add and under != 1 else []
        if len(lines) < 2:
            return [printer._print(expr)]
        scale = rf"\frac{{1}}{{{printer._print(under)}}}"
        return [rf"{scale} \bigl({lines[0]}", *lines[1:-1], rf"{lines[-1]}\bigr)"]
    groups: list[list[Expr]] = [[]]
    length = 0
    for term in expr.as_ordered_terms():
        size = _length(term) + 3
        if groups[-1] and length + size > style.get().width:
            groups.append([])
            length = 0
        groups[-1].append(term)
        length += size
    first, *others = (printer._print(OrderedSum(*group)) for group in groups)
    return [first, *(line if line.startswith("-") else f"+ {line}" for line in others)]


def row_latex(printer: Any, row: Row) -> str:
    with safe_names(printer, Tuple(row.left, row.right)):
        left, right = (
            r" \\ &\quad ".join(_broken(printer, collected(side))) for side in (row.left, row.right)
        )
    return left + (" = " if row.equal else r" \neq ") + right


def _lines(rows: list[Row]) -> list[list[Row]]:
    """An equation has a line of its own. Inequations share one, as far as it is wide enough."""
    lines, room = list[list[Row]](), 0
    for row in rows or [Row(S.Zero)]:
        size = 0 if row.equal else width_of(row)
        if row.equal or size > room:
            lines.append([])
            room = 0 if row.equal else style.get().width
        lines[-1].append(row)
        room -= size
    return lines


def aligned_latex(printer: Any, rows: list[Row], *, shared: bool = True) -> str:
    """Relations below one another, flush left. If ``shared``, inequations share their lines."""
    groups = _lines(rows) if shared else [[row] for row in rows]
    lines = (r",\quad ".join(row_latex(printer, row) for row in line) for line in groups)
    body = r" \\ ".join(f"& {line}" for line in lines)
    return rf"\begin{{aligned}} {body} \end{{aligned}}"


def system_latex(printer: Any, rows: list[Row]) -> str:
    return rf"\left\{{{aligned_latex(printer, rows)}\right."


class PrintedAsSystem:
    """The printing of an object that is a list of relations."""

    __slots__ = ()
    _rows: Callable[[], list[Row]]

    def _sympystr(self, printer: Any) -> str:
        return f"{{{', '.join(row_text(printer, row) for row in self._rows())}}}"

    def _pretty(self, printer: Any) -> prettyForm:
        lines = []
        for first, *others in _lines(self._rows()):
            parts = (part for row in others for part in (", ", row_pretty(printer, row)))
            lines.append(prettyForm(*row_pretty(printer, first).right("", *parts)))
        return prettyForm(*stacked(lines).parens("{", ""))

    def _latex(self, printer: Any) -> str:
        return system_latex(printer, self._rows())


class Summarized:
    """In Jupyter, a huge result shows its size and not its terms."""

    __slots__ = ()
    _sizes: Callable[[], tuple[int, int]]  # equations and terms

    def _summary(self) -> str:
        equations, terms = self._sizes()
        summary = f"{type(self).__name__} with {equations} equations and {terms} terms"
        return summary if terms > 2000 else ""

    def _repr_latex_(self) -> Any:
        summary = self._summary()
        return rf"$\text{{{summary}}}$" if summary else Printable._repr_latex_(self)

    @property
    def _ipython_display_(self) -> Callable[[], None]:
        # This hook comes before the printers of init_printing, which would expand everything.
        if not (summary := self._summary()):
            raise AttributeError("_ipython_display_")
        return lambda: print(f"{summary}; use print, pprint or latex to see it")


class Formatted(Printable):
    """An object with the style in which it prints."""

    def __init__(self, obj: Any, chosen: Style) -> None:
        self._obj, self._style = obj, chosen

    def _sympystr(self, printer: Any) -> Any:
        token = style.set(self._style)
        try:
            return printer._print(self._obj)
        finally:
            style.reset(token)

    _pretty = _sympystr

    def _latex(self, printer: Any) -> Any:
        with safe_names(printer, Tuple(*_expressions(self._obj))):
            return self._sympystr(printer)


def _expressions(obj: Any) -> Iterator[Basic]:
    if isinstance(obj, list | tuple | dict):
        for part in obj.items() if isinstance(obj, dict) else obj:
            yield from _expressions(part)
    elif isinstance(obj, Basic) and not isinstance(obj, Structure):
        yield obj


def _in_jets(obj: Any) -> Any:
    if isinstance(obj, dict):
        return {_in_jets(key): _in_jets(value) for key, value in obj.items()}
    if isinstance(obj, list | tuple):
        return list(map(_in_jets, obj))
    if isinstance(obj, Relational):
        return obj.func(*map(_in_jets, obj.args), evaluate=False)
    if (
        isinstance(obj, Add)
        and (rest := obj.getO()) is not None
        and rest.is_Order
        and len(rest.variables) == 1
    ):
        # SymPy puts the fractional powers of a series after the whole ones.
        offset = rest.variables[0] - rest.point[0]
        terms = sorted(
            obj.removeO().as_ordered_terms(), key=lambda term: term.as_powers_dict()[offset]
        )
        return OrderedSum(*map(in_jets, terms), rest)
    return in_jets(obj) if isinstance(obj, Expr) else obj


def formatted(
    obj: Any, notation: str = "prime", *, solved: bool = False, width: int = 80
) -> Formatted:
    """Any result, ready for ``print``, ``pprint``, ``latex`` or Jupyter in a chosen style.

    Parameters
    ==========

    obj
        A result of this package, an expression, an equation, or a list or dict of those.
    notation
        ``"prime"``, ``"dot"``, ``"subscript"`` or ``"leibniz"``. The first two use subscripts for
        functions of several variables.
    solved
        Show each equation of a chain solved for its leader.
    width
        In LaTeX, break the equations of a system after about so many characters.

    Returns
    =======

    Formatted
        A wrapper that only prints.

    Raises
    ======

    ValueError
        If the notation is unknown.

    Examples
    ========

    >>> from sympy import Function, Symbol, latex
    >>> from sympy_diffalg import formatted, rosenfeld_groebner
    >>> t = Symbol("t")
    >>> y = Function("y")(t)
    >>> formatted(rosenfeld_groebner(y.diff(t, 2) + y), "subscript", solved=True)
    [{y_tt = -y}]
    >>> print(latex(formatted(y.diff(t, 2), "dot")))
    \\ddot{y}
    """
    if notation not in NOTATIONS:
        raise ValueError(f"unknown notation {notation!r}; choose from {', '.join(NOTATIONS)}")
    return Formatted(_in_jets(obj), Style(notation, solved, width))
