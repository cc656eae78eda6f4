"""Systems of linear homogeneous PDEs whose coefficients lie in a field of functions.

The left side of an equation is a *form*: a dict from the jets of the unknowns to coefficients. The
system is completed by its integrability conditions, as in Buchberger's algorithm. After that every
form has one normal form, and the jets that are their own normal form, the *parametric* ones, can be
given any values at a point (Riquier). So their number is the dimension of the space of solutions.

An unknown may lack some of the variables. Differentiating an equation by such a variable gives a
further condition, so the completion also does the splitting that one does by hand.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import Any

from sympy import Add, Expr, Symbol

from ...elimination.linear import LinearSystem, Row
from ...errors import UndecidedError
from ...fields.elements import ONE, ZERO
from ...fields.field import FunctionField
from ...kernel.caching import cached
from ...kernel.field import Element, Value, common_denominator
from ...kernel.jets import JetIndex, JetOrder, Unknown
from ...kernel.polynomial import Polynomial
from ...kernel.staircase import Cone, staircase

Form = dict[JetIndex, Value]
Arguments = Sequence[frozenset[int]]
"""For each unknown, the numbers of its variables."""


def add_to(total: Form, form: Form, scale: Value = ONE) -> Form:
    """Add a multiple of a form in place."""
    for jet, c in form.items():
        if value := total.get(jet, ZERO) + c * scale:
            total[jet] = value
        else:
            total.pop(jet, None)
    return total


def derivative(field: FunctionField, arguments: Arguments, form: Form, k: int) -> Form:
    moved = {jet.differentiated(k): c for jet, c in form.items() if k in arguments[jet.function]}
    return add_to(moved, {jet: d for jet, c in form.items() if (d := field.diff(c, k))})


def jet_index(jet: Expr, functions: Sequence[Expr], variables: Sequence[Symbol]) -> JetIndex:
    f, counts = (jet.expr, jet.variable_count) if jet.is_Derivative else (jet, ())
    orders = (sum(int(n) for y, n in counts if y == x) for x in variables)
    return JetIndex(functions.index(f), tuple(orders))


def written_jet(jet: JetIndex, functions: Sequence[Expr], variables: Sequence[Symbol]) -> Expr:
    steps = [(x, n) for x, n in zip(variables, jet.orders, strict=True) if n]
    return functions[jet.function].diff(*steps) if steps else functions[jet.function]


def written_form(field: FunctionField, form: Form, functions: Sequence[Expr]) -> Expr:
    return Add(
        *(field.write(c) * written_jet(jet, functions, field.variables) for jet, c in form.items())
    )


def without_denominators(field: FunctionField, form: Form) -> Form:
    numerators = common_denominator(field.tower, form.values())[0]
    return dict(zip(form, map(field.of, numerators), strict=True))


def split(field: FunctionField, form: Form, k: int) -> list[Form]:
    """The coefficients of the functions of a variable that no unknown has."""
    tops = common_denominator(field.tower, form.values())[0]
    slots, rows = field.slots_with(k, tops), dict[tuple[int, ...], Form]()
    for jet, top in zip(form, tops, strict=True):
        for monomial, c in field.by_monomials(top, slots).items():
            rows.setdefault(monomial, {})[jet] = field.of(c)
    return list(rows.values())


class FieldDomain:
    """Rows are kept monic. What they were divided by is noted, since it must not be zero."""

    def __init__(self, field: FunctionField) -> None:
        self.field, self.pivots = field, dict[Polynomial, None]()
        self.varies: Container[int] = range(len(field.variables))

    def derivative(self, c: Any, k: int) -> Any:
        return self.field.diff(c, k)

    def length(self, c: Any) -> int:
        return 1

    def cofactors(self, a: Any, b: Any, divisor: Row) -> tuple[Any, Any]:
        self.field.space.meter.charge(40 * len(divisor))
        return 1, b

    def primitive(self, row: Row) -> Row:
        if isinstance(lead := row[max(row)], Element):
            self.pivots[lead.numerator] = None
        if len(row) == 1:
            return dict.fromkeys(row, ONE)
        inverse = 1 / lead
        return row if lead == 1 else {n: c * inverse for n, c in row.items()}


def _difficulty(row: Row) -> int:
    sizes = (
        c.numerator.terms + c.denominator.terms for c in row.values() if isinstance(c, Element)
    )
    return 0 if len(row) == 1 else 1 + sum(sizes)


class LinearPDEs:
    """A completed system, under the orderly ranking in which earlier unknowns are higher."""

    def __init__(
        self,
        field: FunctionField,
        arguments: Arguments,
        forms: Iterable[Form],
        domain: FieldDomain | None = None,
    ) -> None:
        self.field, self.arguments, n = field, arguments, len(field.variables)
        unknowns = tuple(Unknown(a, position) for position, a in enumerate(arguments))
        self.order = JetOrder(unknowns, (1,) * n, tuple(range(n)))
        domain = domain or FieldDomain(field)
        self._system, forms = LinearSystem(self.order, domain), list(filter(None, forms))
        self._numbers: dict[JetIndex, int] = {}
        self._complete(list(map(self._row, forms)))
        self.basis = [self._form(row) for row in self._system.basis()]
        self.pivots = list(domain.pivots)
        for p in self.pivots:
            if not field.is_surely_nonzero(p):
                raise UndecidedError(
                    f"the solutions depend on whether {field.expanded(p)} is zero; "
                    "write related functions through one another"
                )

    def _complete(self, rows: list[Row]) -> None:
        # The plainest equations come first, since they erase most terms of the others.
        while rows:
            level = min(map(_difficulty, rows))
            self._system.complete([row for row in rows if _difficulty(row) == level])
            rows = [
                rest
                for row in rows
                if _difficulty(row) > level and (rest := self._system.remainder(row))
            ]

    def _row(self, form: Form) -> Row:
        for jet in form.keys() - self._numbers.keys():
            self._numbers[jet] = self._system.number(jet)
        return {self._numbers[jet]: c for jet, c in form.items()}

    def _form(self, row: Row) -> Form:
        return {self._system.jet(n): row[n] for n in sorted(row, reverse=True)}

    @property
    def leaders(self) -> list[JetIndex]:
        return [next(iter(form)) for form in self.basis]

    def normal_form(self, form: Form) -> Form:
        return self._form(self._system.remainder(self._row(form)))

    @cached
    def cones(self) -> list[Cone]:
        return staircase(self.order, self.leaders)

    @property
    def is_finite(self) -> bool:
        return not any(cone.free for cone in self.cones)
