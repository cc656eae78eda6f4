"""The commutators of a Lie algebra of vector fields.

A solution of a determining system of finite type is fixed by its parametric derivatives at a point,
and the normal forms give all its other derivatives there. The derivatives of a commutator follow by
Leibniz's rule. So the structure constants need no integration (Reid, European Journal of Applied
Mathematics 2, 1991).
"""

from __future__ import annotations

from functools import cache
from itertools import product
from math import comb, prod
from typing import Any

from sympy import (
    Add,
    Basic,
    Expr,
    ImmutableDenseNDimArray,
    Integer,
    Symbol,
    Tuple,
    factor,
)
from sympy.printing.pretty.stringpict import prettyForm

from ..algebra.conversion.applications import substituted
from ..algebra.functions.analytic import is_analytic
from ..algebra.functions.zero import is_zero
from ..errors import UndecidedError
from ..fields.elements import ONE
from ..kernel.jets import JetIndex
from ..kernel.modular import sample
from ..linear.pde.system import LinearPDEs

_MOST_POINTS = 50  # a point is passed over only if it is special, which is rare


def regular_point(system: LinearPDEs) -> dict[Symbol, Expr]:
    """A point with small integer coordinates at which the coefficients are analytic."""
    field = system.field
    values = {c for form in system.basis for c in map(field.write, form.values())}
    unders = {field.expanded(field.fraction(c)[1]) for form in system.basis for c in form.values()}
    for k in range(_MOST_POINTS):
        point = {
            x: Integer(k if k < 2 else 1 + sample(k, k, i)) for i, x in enumerate(field.variables)
        }
        if all(is_zero(substituted(h, point)) is False for h in unders) and all(
            is_analytic(c, point) for c in values
        ):
            return point
    raise UndecidedError("no point was found at which the determining equations are regular")


def structure_constants(system: LinearPDEs, point: dict[Symbol, Expr]) -> ImmutableDenseNDimArray:
    """In the basis whose parametric derivatives at the point are the unit vectors."""
    parametric = sorted((cone.vertex for cone in system.cones), key=JetIndex.listing)
    numbers, r = {jet: a for a, jet in enumerate(parametric)}, len(parametric)

    @cache
    def values(jet: JetIndex) -> list[tuple[int, Expr]]:
        """Of one derivative, for each member of the basis."""
        form = system.normal_form({jet: ONE})
        return [(numbers[j], substituted(system.field.write(c), point)) for j, c in form.items()]

    terms: dict[tuple[int, ...], list[Expr]] = {}
    for c, (k, orders) in enumerate(parametric):
        for part in product(*(range(n + 1) for n in orders)):
            weight = prod(map(comb, orders, part))
            rest = JetIndex(k, tuple(n - m for n, m in zip(orders, part, strict=True)))
            for j in range(len(system.arguments)):
                for (a, p), (b, q) in product(
                    values(JetIndex(j, part)), values(rest.differentiated(j))
                ):
                    terms.setdefault((a, b, c), []).append(weight * p * q)
                    terms.setdefault((b, a, c), []).append(-weight * p * q)
    entries = (Add(*terms.get(key, ())) for key in product(range(r), repeat=3))
    return ImmutableDenseNDimArray([e if e.is_Number else factor(e) for e in entries], (r, r, r))


def basis_symbols(size: int) -> list[Symbol]:
    return [Symbol(f"X{k + 1}") for k in range(size)]


class CommutatorTable(Basic):
    """The brackets of some fields ``X1``, ``X2``, ...; ``table[i, j]`` counts from 0.

    An entry is a combination of those symbols. In an infinite algebra it may lie outside their
    span, and is then a ``VectorField``.

    Examples
    ========

    >>> from sympy import Function, Symbol, exp
    >>> from sympy_diffalg import lie_symmetries
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> table = lie_symmetries(y.diff(x, 2) + exp(y)).commutator_table
    >>> table
       |  X1 X2
    X1 |   0 X1
    X2 | -X1  0
    >>> table[0, 1]
    X1
    """

    __slots__ = ()

    def __new__(cls, rows: Any) -> Any:
        return super().__new__(cls, Tuple(*(Tuple(*row) for row in rows)))

    def __getitem__(self, key: tuple[int, int]) -> Any:
        return self.args[0][key[0]][key[1]]

    def _cells(self, show: Any) -> list[list[str]]:
        names = list(map(show, basis_symbols(len(self.args[0]))))
        rows = zip(names, self.args[0], strict=True)
        return [["", *names], *([name, *map(show, row)] for name, row in rows)]

    def _sympystr(self, printer: Any) -> str:
        cells = self._cells(str)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        padded = (list(map(str.rjust, row, widths)) for row in cells)
        return "\n".join(f"{name} | {' '.join(row)}" for name, *row in padded)

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(self._sympystr(printer))

    def _latex(self, printer: Any) -> str:
        head, *rows = (" & ".join(row) for row in self._cells(printer._print))
        columns, body = "c" * len(rows), r" \\ ".join(rows)
        return rf"\begin{{array}}{{c|{columns}}} {head} \\ \hline {body} \end{{array}}"
