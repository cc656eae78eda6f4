"""Families of solutions of one ODE, and the proofs that they are solutions, and general ones.

A family is explicit, implicit or parametric. It is read into a field whose variables are those of
the family and its constants. There the derivatives of the unknown are elements, and so is the
equation once they are put into it. If that element is zero, on the curve of an implicit family,
the family is a solution. Otherwise the zero test judges what is left: with roots or logarithms it
may be zero on a region only, which suffices, as a solution is a local object. A family is general
if its constants move the initial values independently.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, count, pairwise
from typing import Any, NamedTuple

from sympy import Derivative, Eq, Expr, Integral, Order, Symbol, Tuple, factor_terms, signsimp
from sympy.core.function import AppliedUndef

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.answers import Constants, new_constants
from ..algebra.conversion.applications import substituted
from ..algebra.functions.zero import is_zero
from ..errors import NotApplicable
from ..fields.budgets import SEARCH, STEP, attempt
from ..fields.field import FunctionField
from ..fields.germs import Point, continued
from ..fields.isolation import isolated, kernels
from ..fields.presenter import normal, size
from ..fields.substitution import at
from ..kernel.field import Value
from ..kernel.subresultants import pseudo_divide
from .piecewise import STEPS, piecewise_residuals
from .problem import Problem
from .verify import has_full_rank, is_proved_zero, is_zero_near, is_zero_somewhere

_MOST_INTEGRALS = 8  # in one expression; the cost grows with each


class Family:
    """The ``equation`` is ``Eq(y, value)``, a relation, or ``Eq((x, y), (X, Y))``."""

    def __init__(self, problem: Problem, equation: Eq) -> None:
        self.problem, self.equation = problem, with_stable_integrals(equation)
        self.is_explicit = is_explicit(equation, problem.f)
        self.is_parametric = is_parametric(equation)
        symbols = new_constants([equation], [problem.p])
        self.constants = [c for c in symbols if not self.is_parametric or c.name[0] == "C"]
        self.variables: list[Symbol] = [problem.x]
        if self.is_parametric:
            self.variables = [c for c in symbols if c not in self.constants]
            self.sides = list(self.equation.rhs)
        elif self.is_explicit:
            self.sides = [self.equation.rhs]
        else:
            self.variables.append(u := problem.names[0])
            self.sides = [substituted(self.equation.lhs - self.equation.rhs, {problem.f: u})]

    @staticmethod
    def explicit(problem: Problem, value: Expr) -> Family:
        value = continued(value, problem.x, given=problem.p)
        return Family(problem, Eq(problem.f, value, evaluate=False))

    @cached_property
    def field(self) -> FunctionField:
        hints = (
            [*self.problem.coefficients, self.problem.right_side] if self.problem.is_linear else []
        )
        return FunctionField([*self.variables, *self.constants], [*self.sides, *hints])

    @cached_property
    def values(self) -> list[Value]:
        return list(map(self.field.read, self.sides))

    @cached_property
    def jets(self) -> list[Value]:
        """The unknown and its derivatives along the family, up to the order of the equation."""
        field, n = self.field, self.problem.order
        if self.is_explicit:
            return field.jets(self.values[0], n)
        speed = field.diff(self.values[0], 0 if self.is_parametric else 1)
        if not field.is_surely_nonzero(field.fraction(speed)[0]):
            raise NotApplicable(f"{self.equation} defines no function")
        found = [self.values[1] if self.is_parametric else field.coordinates[1]]
        slope = None if self.is_parametric else -field.diff(self.values[0]) / speed
        for _ in range(n):
            rate = field.diff(found[-1])
            found.append(rate / speed if slope is None else rate + field.diff(found[-1], 1) * slope)
        return found

    def spelled_jets(self) -> dict[Symbol, Expr]:
        height = self.sides[-1] if self.is_explicit or self.is_parametric else self.variables[1]
        values = [height, *map(self.field.write, self.jets[1:])]
        return dict(zip(self.problem.names, values, strict=True))

    @cached_property
    def residual(self) -> Value:
        """The equation along the family. SymPy may evaluate the functions of what is put in."""
        problem, field, plain = self.problem, self.field, self.problem.plain
        images = dict(zip(problem.names, self.jets, strict=True))
        images |= {problem.x: self.values[0]} if self.is_parametric else {}
        images.pop(self.variables[-1], None)
        if inner := {g for v in images for g in kernels(plain, v)} - images.keys():
            spelled = self.spelled_jets() | {problem.x: self.sides[0]}
            rule = {v: spelled[v] for v in images}
            plain = plain.xreplace({g: at(g, rule) for g in inner})
        return field.with_identities(field.read_with(plain, images))

    def _on_curve(self) -> Iterator[Expr]:
        """Expressions of which each is zero only if the residual is zero on the curve."""
        field, (curve,) = self.field, self.sides
        top, rest = (field.fraction(v)[0] for v in (self.values[0], self.residual))
        symbols = [s for s in (*self.constants, *self.variables[::-1]) if curve.has(s)]
        slots = [i for s in symbols for i in field.slots(field.read(s)) if top.degree(i)]
        remainders = [field.of(pseudo_divide(rest, top, i)[1]) for i in slots if rest.degree(i)]
        yield from (field.write(r) for r in remainders if not r)
        yield (written := field.write(self.residual))
        for s in (s for s in symbols if written.has(s)):
            for value in isolated(curve, s):
                if is_proved_zero(at(curve, {s: value})):
                    yield at(written, {s: value})
        yield from map(field.write, remainders)

    def _solves(self) -> bool:
        problem, s = self.problem, self.equation
        if s.has(Order, *NOT_FINITE) or any(d.expr == problem.f for d in s.atoms(Derivative)):
            return False
        if self.is_explicit and problem.is_linear and s.has(*STEPS) and not s.has(Integral):
            return all(is_zero(normal(e)) for e in piecewise_residuals(problem, s.rhs))
        if not self.residual:
            return True
        if self.is_explicit or self.is_parametric:
            return is_zero_somewhere(self.field.write(self.residual))
        return not self.sides[0].has(problem.f.func) and any(
            map(is_zero_somewhere, self._on_curve())
        )

    @cached_property
    def is_solution(self) -> bool:
        """Whether that is proved, with a bounded effort."""
        return bool(attempt(STEP, self._solves))

    def solves_near(self, point: Point) -> bool:
        """The same on the branches of a regular point, for the first values of the parameters."""
        if not self.residual:
            return True
        rests = [self.field.write(self.residual)] if self.is_explicit else self._on_curve()
        near = {
            v: a for v, a in point.items() if v in self.variables or v not in self.problem.names
        }
        return any(is_zero_near(rest, near) for rest in rests)

    def _is_general(self) -> bool:
        field, jets = self.field, self.jets
        numbers = range(len(self.variables), len(field.variables))
        if self.is_parametric:  # the rate of a jet at a fixed value of the variable
            x = self.values[0]
            rows = [
                [field.diff(a, k) - b * field.diff(x, k) for k in numbers]
                for a, b in pairwise(jets)
            ]
        else:
            rows = [[field.diff(e, k) for k in numbers] for e in (self.values[0], *jets[1:-1])]
        return has_full_rank([list(map(field.unfactored, row)) for row in rows])

    @cached_property
    def is_general(self) -> bool:
        """Whether it is proved to have as many independent constants as the order."""
        return len(self.constants) >= self.problem.order and bool(attempt(SEARCH, self._is_general))


class SolutionSet(NamedTuple):
    """Verified families, and the factors or branches of the equation that still have none."""

    families: list[Family]
    unsolved: list[Expr]
    reduced: list[Eq] | None = None
    """An equation of lower order for one of those, and what its variables stand for."""

    @property
    def is_complete(self) -> bool:
        return not self.unsolved


def is_explicit(s: Eq, f: Expr) -> bool:
    return bool(s.lhs == f and not s.rhs.has(f.func, Order))


def parametric(problem: Problem, x: Expr, y: Expr) -> Family:
    return Family(problem, Eq(Tuple(problem.x, problem.f), Tuple(x, y), evaluate=False))


def is_parametric(s: Any) -> bool:
    return isinstance(s, Eq) and isinstance(s.lhs, Tuple)


def parameter_for(p: Expr) -> Symbol:
    taken = {s.name for s in p.atoms(Symbol, AppliedUndef)}
    names = chain("pts", (f"p{k}" for k in count(1)))
    return Symbol(next(name for name in names if name not in taken))


def as_items(solutions: list[Eq]) -> list[Any]:
    """The solutions with each parametric one as a list of two ``Eq``."""
    return [
        [Eq(*pair, evaluate=False) for pair in zip(*s.args, strict=True)] if is_parametric(s) else s
        for s in solutions
    ]


def for_the_user(solutions: list[Eq]) -> Any:
    """One solution stands alone, unless it is parametric and so itself a list."""
    is_alone = len(solutions) == 1 and not is_parametric(solutions[0])
    return solutions[0] if is_alone else as_items(solutions)


def renamed(family: Family, taken: Sequence[Any]) -> Eq:
    """Its equation, with constants that are named unlike the symbols of ``taken``."""
    constant = Constants([family.problem.p, *taken])
    return family.equation.xreplace({c: constant() for c in family.constants})


def with_stable_integrals(s: Eq) -> Eq:
    """SymPy factors the integrands when it differentiates twice, and then takes an integral and its
    factored form for unrelated. In the form that it leaves alone, a check by substitution works."""
    # Two spellings of one integral would be read with different constants.
    integrals = sorted(s.atoms(Integral), key=lambda g: (size(g), g.sort_key()))
    for k, g in reversed(list(enumerate(integrals[:_MOST_INTEGRALS]))):
        same = (h for h in integrals[:k] if h.limits == g.limits and not h.function.has(Integral))
        s = s.xreplace({g: next((h for h in same if normal(h.function - g.function) == 0), g)})
    for _ in range(4 if integrals else 0):
        if s == (s := s.xreplace({g: factor_terms(signsimp(g)) for g in s.atoms(Integral)})):
            break
    return s
