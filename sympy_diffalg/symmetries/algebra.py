"""The Lie algebra of the point symmetries of a system.

The infinitesimals of the symmetries are the solutions of a linear system, the determining
equations. Its completion gives the dimension at once. The generators come from integrating it,
which is done only when they are asked for.
"""

from __future__ import annotations

from itertools import combinations, islice
from operator import mul
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    Eq,
    Expr,
    Function,
    ImmutableDenseNDimArray,
    Integer,
    Or,
    S,
    Symbol,
    count_ops,
)
from sympy.printing.defaults import Printable
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.str import StrPrinter

from ..algebra.conversion.answers import Constants, fresh_names, function_names
from ..algebra.conversion.applications import substituted
from ..algebra.jet import in_jets
from ..algebra.text.printing import stacked
from ..errors import UndecidedError
from ..fields.bound import Bound, BoundField, bound_of
from ..fields.elements import ZERO
from ..fields.field import FunctionField
from ..kernel.caching import cached
from ..kernel.field import Value, common_denominator
from ..kernel.jets import JetIndex
from ..kernel.matrices import nullspace
from ..kernel.polynomial import gcd_of
from ..linear.pde.integration import Integration
from ..linear.pde.system import (
    LinearPDEs,
    without_denominators,
    written_form,
    written_jet,
)
from ..runtime.limits import limited
from . import structure
from .determining import DeterminingEquations, read_problem
from .vector_field import VectorField


class _Generators(NamedTuple):
    field: FunctionField
    vectors: list[list[Value]]  # those without arbitrary functions
    fields: list[VectorField]


def _normalized(field: FunctionField, vector: list[Value]) -> list[Value]:
    """The constant multiple whose coefficients have no constant factor in common."""
    tops, under = common_denominator(field.tower, filter(None, vector))
    parts = [c for p in tops for c in field.by_monomials(p, field.varying(p)).values()]
    below = gcd_of(field.by_monomials(under, field.varying(under)).values())
    scale = field.of(below, gcd_of(parts))
    first = field.write(next(filter(None, vector)) * scale)
    return [c * (-scale if first.could_extract_minus_sign() else scale) for c in vector]


class SymmetryAlgebra(Printable):
    """The result of ``lie_symmetries``. Apart from the dimension, each part is computed on demand.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import lie_symmetries
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> algebra = lie_symmetries(y.diff(x, 2) - 1/y**3)
    >>> algebra.dimension
    3
    >>> algebra.infinitesimals
    {x: xi(x, y), y(x): eta(x, y)}
    >>> algebra.generators
    [d/dx, 2*x*d/dx + y*d/dy, x**2*d/dx + x*y*d/dy]
    """

    def __init__(
        self, system: LinearPDEs, unknowns: list[Expr], taken: list[Basic], conditions: Any = ()
    ) -> None:
        self._system, self._unknowns, self._taken = system, unknowns, taken
        self._points = system.field.variables[: len(system.arguments)]
        self._coordinates = [*unknowns[0].args, *unknowns]
        self.conditions: list[Basic] = list(conditions)
        """In a case of a group classification, what it assumes."""

    @property
    def dimension(self) -> Expr:
        """An integer, or ``oo``."""
        return Integer(len(self._system.cones)) if self._system.is_finite else S.Infinity

    @cached
    def _functions(self) -> list[Expr]:
        names: list[str] = []
        for stem, size in (("xi", len(self._unknowns[0].args)), ("eta", len(self._unknowns))):
            names += islice(fresh_names(stem, self._taken, numbered=size > 1), size)
        return [Function(name)(*self._points) for name in names]

    @property
    def infinitesimals(self) -> dict[Expr, Expr]:
        """For each coordinate, the unknown of the determining equations that is its coefficient."""
        return dict(zip(self._coordinates, self._functions, strict=True))

    @cached
    def determining_equations(self) -> list[Expr]:
        """The reduced linear system for the ``infinitesimals``, completed."""
        field = self._system.field
        return [
            written_form(field, without_denominators(field, form), self._functions)
            for form in self._system.basis
        ]

    def _vector_field(self, coefficients: list[Expr], conditions: Any = ()) -> VectorField:
        back = dict(zip(self._points, self._coordinates, strict=True))
        return VectorField(
            zip(self._coordinates, (substituted(c, back) for c in coefficients), strict=True),
            conditions,
        )

    @cached
    def _generators(self) -> _Generators:
        solved = Integration(self._system)
        field, groups = solved.field, solved.groups()
        plain = [f for f, *more in groups if not more and not solved.arguments[f]]
        origin = (0,) * len(field.variables)
        vectors = [[value.get(JetIndex(f, origin), ZERO) for value in solved.values] for f in plain]
        vectors = [_normalized(field, vector) for vector in _independent(field, vectors)]
        if self._system.is_finite and len(groups) == len(plain) and len(vectors) != self.dimension:
            raise UndecidedError(f"{len(vectors)} of {self.dimension} generators were found")
        pairs = [(v, self._vector_field(list(map(field.write, v)))) for v in vectors]
        pairs.sort(key=lambda pair: self._complexity(pair[1]))
        fields, names, constants = (
            [g for _, g in pairs],
            function_names(self._taken),
            Constants(self._taken),
        )
        for group in (group for group in groups if group[0] not in plain):
            functions, conditions = solved.named(group, names, constants)
            parts = (
                {jet: c for jet, c in value.items() if jet.function in group}
                for value in solved.values
            )
            fields.append(
                self._vector_field(
                    [written_form(field, part, functions) for part in parts], conditions
                )
            )
        return _Generators(field, [v for v, _ in pairs], fields)

    def _complexity(self, g: VectorField) -> Any:
        size = sum(count_ops(c) + len(c.free_symbols) for c in g.values())
        return size, len(g.keys()), [self._coordinates.index(key) for key, _ in g.items()], str(g)

    @property
    def generators(self) -> list[VectorField]:
        """Fields that span the algebra, the shortest first.

        The last ones may hold arbitrary functions, which their ``conditions`` bind. Each of those
        stands for a family: an infinite one, or one without a closed form.
        """
        return list(self._generators.fields)

    @cached
    def base_point(self) -> dict[Symbol, Expr]:
        """The point that fixes the basis of the ``structure_constants``."""
        return structure.regular_point(self._system)

    @property
    def parametric_derivatives(self) -> list[Expr]:
        """The derivatives of the infinitesimals whose values at a point fix a symmetry."""
        if not self._system.is_finite:
            raise ValueError("the algebra is infinite; commutator_table covers its finite part")
        jets = sorted((cone.vertex for cone in self._system.cones), key=JetIndex.listing)
        return [written_jet(jet, self._functions, self._system.field.variables) for jet in jets]

    @cached
    def structure_constants(self) -> ImmutableDenseNDimArray:
        """The array ``c`` with ``[Y[i], Y[j]] = sum(c[i, j, k]*Y[k])``, found without integration.

        ``Y[i]`` is the symmetry whose ``parametric_derivatives`` at the ``base_point`` are all
        zero, except that number ``i`` is 1. The algebra must be finite.
        """
        if not self.parametric_derivatives:
            return ImmutableDenseNDimArray([])
        return structure.structure_constants(self._system, self.base_point)

    @cached
    def commutator_table(self) -> structure.CommutatorTable:
        """The brackets of the ``generators`` without arbitrary functions.

        If a finite algebra has fewer of those than its dimension, the basis is that of the
        ``structure_constants``.
        """
        field, vectors, _ = self._generators
        if self._system.is_finite and len(vectors) < self.dimension:
            c, names = self.structure_constants, structure.basis_symbols(self.dimension)
            return structure.CommutatorTable(
                [[Add(*map(mul, entry, names)) for entry in row] for row in c]
            )
        names = structure.basis_symbols(len(vectors))
        table: list[list[Any]] = [[S.Zero] * len(vectors) for _ in vectors]
        for (i, a), (j, b) in combinations(enumerate(vectors), 2):
            bracket = [
                sum(
                    (a[m] * field.diff(q, m) - b[m] * field.diff(p, m) for m in range(len(a))), ZERO
                )
                for p, q in zip(a, b, strict=True)
            ]
            if not any(bracket):
                continue
            found = _relations(field, [*vectors, bracket])
            if found:
                table[j][i] = Add(
                    *(field.write(w) * name for w, name in zip(found[0], names, strict=False))
                )
            else:
                table[j][i] = -self._vector_field(list(map(field.write, bracket)))
            table[i][j] = -table[j][i]
        return structure.CommutatorTable(table)

    def _sympystr(self, printer: Any) -> str:
        head = f"dimension {self.dimension}"
        if self.conditions:
            head += " if " + " and ".join(condition_text(printer, c) for c in self.conditions)
        lines = (f"  X{k + 1} = {printer._print(g)}" for k, g in enumerate(self.generators))
        return "\n".join([head, *lines])

    def _pretty(self, printer: Any) -> prettyForm:
        head = prettyForm(self._sympystr(StrPrinter()).splitlines()[0])
        lines = (
            prettyForm(*printer._print(g).left(f"  X{k + 1} = "))
            for k, g in enumerate(self.generators)
        )
        return stacked([head, *lines])

    def _latex(self, printer: Any) -> str:
        head = rf"\dim &= {printer._print(self.dimension)}"
        if self.conditions:
            head += r" \quad \text{if } " + r",\ ".join(
                printer._print(in_notation(c)) for c in self.conditions
            )
        lines = (f"X_{{{k + 1}}} &= {printer._print(g)}" for k, g in enumerate(self.generators))
        return r"\begin{aligned} " + r" \\ ".join([head, *lines]) + r" \end{aligned}"

    def __reduce__(self) -> tuple[Any, ...]:
        field = self._system.field
        forms = [[(*jet, field.write(c)) for jet, c in form.items()] for form in self._system.basis]
        return _load_algebra, (
            field.variables,
            tuple(bound_of(field)),
            forms,
            self._unknowns,
            self._taken,
            self.conditions,
        )


def _load_algebra(
    variables: Any, bound: Any, forms: Any, unknowns: Any, *rest: Any
) -> SymmetryAlgebra:
    """Pickles name this function, so it keeps its place and its arguments."""
    field = BoundField(variables, [c for form in forms for *_, c in form], None, Bound(*bound))
    rows = [{JetIndex(f, orders): field.read(c) for f, orders, c in form} for form in forms]
    n = len(unknowns[0].args) + len(unknowns)
    return SymmetryAlgebra(LinearPDEs(field, [frozenset(range(n))] * n, rows), unknowns, *rest)


def in_notation(condition: Basic) -> Basic:
    if isinstance(condition, Or):
        return Or(*map(in_notation, condition.args))
    return condition.func(*map(in_jets, condition.args), evaluate=False)


def condition_text(printer: Any, condition: Basic) -> str:
    if isinstance(condition, Or):
        return f"({' or '.join(condition_text(printer, c) for c in condition.args)})"
    sign = " = " if isinstance(condition, Eq) else " != "
    return sign.join(map(printer._print, in_notation(condition).args))


def _relations(field: FunctionField, vectors: list[list[Value]]) -> list[list[Value]]:
    """The linear relations over the constants, which bound functions may hide."""
    rows = list(map(list, zip(*vectors, strict=True)))
    if not bound_of(field).equations:
        return nullspace([row for values in rows for row in field.identities(values)], len(vectors))
    last, found = rows, nullspace(rows, len(vectors))
    while any(field.diff(c, k) for v in found for c in v for k in range(len(field.variables))):
        last = [
            [field.diff(c, k) for c in row] for row in last for k in range(len(field.variables))
        ]
        last = list(filter(any, last))
        found = nullspace(rows := rows + last, len(vectors))
    return found


def _independent(field: FunctionField, vectors: list[list[Value]]) -> list[list[Value]]:
    found = _relations(field, vectors) if vectors else []
    dependent = {max(k for k, c in enumerate(relation) if c) for relation in found}
    return [v for k, v in enumerate(vectors) if k not in dependent]


@limited
def lie_symmetries(system: Any, func: Any = None) -> SymmetryAlgebra:
    """The Lie point symmetries of an ODE, a PDE or a system of either.

    Explanation
    ===========

    A symmetry is a vector field in the variables and the unknowns whose flow maps solutions to
    solutions. The equations need not be solved for a derivative, and their integrability conditions
    count. Other symbols and functions are generic; ``group_classification`` splits on them.

    Parameters
    ==========

    system
        An expression, an ``Eq``, a collection of them, or a chain.
    func
        The unknown, or a list of unknowns of the same variables. By default they are all the
        functions, or those that are differentiated if there are fewer equations than functions.

    Returns
    =======

    SymmetryAlgebra
        It has the ``dimension``, the ``determining_equations``, the ``generators``, the
        ``commutator_table`` and the ``structure_constants``.

    Raises
    ======

    ValueError
        If the system has no solution.
    UndecidedError
        If an equation binds only the coordinates, or only derivatives inside functions.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import lie_symmetries
    >>> x, t = symbols("x t")
    >>> u = Function("u")(x, t)
    >>> lie_symmetries(u.diff(t) + 6*u*u.diff(x) + u.diff(x, 3))
    dimension 4
      X1 = d/dx
      X2 = d/dt
      X3 = 6*t*d/dx + d/du
      X4 = x*d/dx + 3*t*d/dt - 2*u*d/du
    >>> lie_symmetries(u.diff(t) - u.diff(x, 2)).generators[-1]
    F1(x, t)*d/du where F1_xx = F1_t

    References
    ==========

    P. J. Olver, Applications of Lie Groups to Differential Equations, chapter 2.
    """
    given, unknowns = read_problem(system, func)
    return SymmetryAlgebra(DeterminingEquations(given, unknowns).completed(), unknowns, given)
