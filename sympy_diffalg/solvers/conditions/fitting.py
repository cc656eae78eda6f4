"""The members of families of solutions that meet initial or boundary conditions.

The conditions are put into a family, which gives equations for its constants. Those are solved,
and each member that results is checked, since a root or a logarithm may have been taken on the
wrong branch. A solution can also be a limit of the family, as a constant tends to infinity, so
those limits are tried too.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from sympy import (
    Derivative,
    Dummy,
    Eq,
    Expr,
    Function,
    Integral,
    Mul,
    Pow,
    S,
    Symbol,
    Tuple,
    degree,
    resultant,
)
from sympy.core.function import AppliedUndef

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import new_constants
from ...algebra.conversion.applications import substituted
from ...algebra.conversion.conditions import read_condition
from ...algebra.conversion.entry import entered
from ...algebra.conversion.equations import function_of, order_of
from ...algebra.functions.analytic import is_analytic
from ...algebra.functions.special import meets_singular_point, row_of
from ...algebra.functions.zero import is_zero, vanishes
from ...algebra.roots import short_roots
from ...errors import NotApplicable, UndecidedError
from ...fields.budgets import GLANCE, SPELLING, attempt
from ...fields.expansions import Obstructions, obstructions
from ...fields.field import FunctionField
from ...fields.germs import Point, from_point, is_finite, localized, shortened, value_at
from ...fields.presenter import factors_of, normal, presented, size, tidied
from ...fields.solving import solutions_of
from ...fields.substitution import at, derivative
from ...fields.univariate import Field
from ...kernel.tower import Split
from ...kernel.work import ceiling
from ..families import Family
from ..piecewise import piece_at
from ..problem import Problem

Solution = dict[Expr, Expr]
"""An expression for each unknown function."""


class Start(NamedTuple):
    """A value of the variable, and those of the derivatives below the order of an ODE."""

    place: Expr
    values: list[Expr]

    def point(self, problem: Problem) -> Point:
        return {problem.x: self.place, **dict(zip(problem.names[:-1], self.values, strict=False))}

    def conditions(self, problem: Problem) -> Conditions:
        pairs = zip(problem.jets[:-1], self.values, strict=False)
        ics = {jet.subs(problem.x, self.place): value for jet, value in pairs}
        # At a regular point, the Wronskian of a basis is not zero.
        return Conditions(ics, [problem.f], [problem.p, *self.values], is_regular=problem.is_linear)

    def is_regular(self, problem: Problem) -> bool:
        point = {**self.point(problem), problem.names[-1]: S.Zero}
        if problem.separant is None or not is_analytic(problem.plain, point):
            return False
        return is_zero(substituted(problem.separant, point)) is False


class Conditions:
    """``ics`` in the form of ``dsolve``. They may lie at several points."""

    def __init__(
        self, ics: Any, functions: list[Expr], given: list[Any], *, is_regular: bool = False
    ) -> None:
        self.ics, self.obstacle, self._is_regular = ics, "", is_regular
        self.rows = [
            (*read_condition(key, functions), entered(value)) for key, value in ics.items()
        ]
        for (_, point, _), key in zip(self.rows, ics, strict=True):
            if not point:
                raise ValueError(f"the condition on {key} names no point; write it as for y(0)")
        values = [v for _, point, value in self.rows for v in (*point.values(), value)]
        self.given = [*given, *functions, *values]

    @property
    def are_at_one_point(self) -> bool:
        return all(row[1] == self.rows[0][1] for row in self.rows)

    def _side(self, x: Symbol, place: Expr) -> int:
        """A singular point is neared from the other conditions, or else from 0."""
        others = [point[x] for _, point, _ in self.rows if point.get(x, place) != place]
        return -1 if (place - next(iter(others), S.Zero)).is_extended_positive else 1

    def _defects(self, solution: Solution) -> Obstructions:
        """What must vanish if the conditions are met. At a singular point, more may follow."""
        found = Obstructions([], [])
        for jet, point, value in self.rows:
            e = piece_at(solution[function_of(jet)], point)
            e = derivative(e, *getattr(jet, "variables", ()))
            is_regular = not any(place.is_infinite for place in point.values())
            is_regular &= not any(meets_singular_point(g, point) for g in e.atoms(Function))
            if is_regular and is_finite(there := value_at(e, point)):
                found.constants.append(there - value)
                found.divisors.extend(g.base for g in there.atoms(Pow) if g.exp.is_negative)
            elif len(point) == 1:
                ((x, place),) = point.items()
                limit = obstructions(e - value, x, place, self._side(x, place))
                for own, more in zip(found, limit, strict=True):
                    own += more
            else:
                raise NotApplicable(f"the solution is singular at {point}")
        return found

    def members(self, solution: Solution) -> list[Solution]:
        """All members of a family that fit, those for an infinite constant included."""
        constants = new_constants(list(solution.values()), self.given)
        point = self.rows[0][1]
        if any(
            g.func == f.func
            for f in solution
            for g in Tuple(*solution.values()).atoms(AppliedUndef)
        ):
            raise NotApplicable("a function stays free")
        solution = {f: from_point(e, point) for f, e in solution.items()}
        near = {x: a for x, a in point.items() if a.is_finite is not False}
        solution = {f: localized(e, near, constants) for f, e in solution.items()}
        found = self._finite_members(solution)
        for c in constants:
            values = solution.values()
            is_polynomial = all(e.is_polynomial(c) for e in values)
            if not is_polynomial and all(e.is_rational_function(c) for e in values):
                edge = {f: _at_infinity(e, c) for f, e in solution.items()}
                if not any(e.has(*NOT_FINITE) for e in edge.values()):
                    found += self._finite_members(edge)

        def finished(e: Expr) -> Expr:
            real = localized(e, near, constants)
            return shortened(e if real == e else self._tidy(real), point)

        return [{f: finished(e) for f, e in member.items()} for member in found]

    def tried(self, solution: Solution, work: float) -> list[Solution] | None:
        """The ``members``; or None, and then ``obstacle`` may say why they are not known."""
        with ceiling(work), suppress(Split):
            try:
                return self.members(solution)
            except UndecidedError as error:
                self.obstacle = self.obstacle or (str(error) and f": {error}")
        return None

    def _finite_members(self, solution: Solution) -> list[Solution]:
        """Values that may fit are put in, and the conditions are looked at again."""
        constants = new_constants(list(solution.values()), self.given)
        defects, divisors = self._defects(solution)
        if not (defects := [d for d in defects if d.has(*constants) or not _is_met(d)]):
            return [solution]
        if not all(d.has(*constants) for d in defects):
            options = []
        elif (options := solutions_of(defects, constants, is_regular=self._is_regular)) == [{}]:
            return [solution]
        # A member may have a zero and a pole that cancel at the point, as x/(x + C) has at 0.
        for d in (d for d in dict.fromkeys(divisors) if d.has(*constants)):
            options += attempt(GLANCE, solutions_of, [d], constants) or []
        found = []
        for values in filter(None, options):
            member = {f: self._tidy(at(e, values)) for f, e in solution.items()}
            if all(map(is_finite, member.values())):
                found += [
                    s for b in self._analytic_branches(member) for s in self._finite_members(b)
                ]
        return found

    def _tidy(self, e: Expr) -> Expr:
        variables = list(self.rows[0][1])
        forms = [e, attempt(SPELLING, _with_wronskians, e, variables) or e]
        return min((tidied(form, variables) for form in dict.fromkeys(forms)), key=size)

    def contradict(self, equations: list[Expr]) -> bool:
        """Whether the values at one point are proved to break an equation there."""
        values = {jet: value for jet, _, value in self.rows}
        for p in equations if self.are_at_one_point else ():
            there = substituted(
                p, {**values, **{d: Dummy() for d in p.atoms(Derivative) if d not in values}}
            )
            there = there.subs(self.rows[0][1])
            if there.is_number and not there.has(*NOT_FINITE) and is_zero(there) is False:
                return True
        return False

    def are_met(self, solution: Solution) -> bool:
        return all(map(_is_met, self._defects(solution).constants))

    def _analytic_branches(self, member: Solution) -> list[Solution]:
        """Both signs of each square root that is a square at the point.

        ``sqrt(x**2)`` has a corner at 0, where the solutions ``x`` and ``-x`` cross, and
        ``sqrt(x + a**2)`` is ``a`` there for only half the values of ``a``.
        """
        point = self.rows[0][1]
        roots = {r for e in member.values() for r in e.atoms(Pow) if (2 * r.exp).is_odd}
        for r in sorted(roots, key=Expr.sort_key):
            if r.has(*point) and (square := _square_part(r.base, point)) != 1:
                root = square * normal(r.base / square**2) ** S.Half
                return [
                    branch
                    for value in (root, -root)
                    for branch in self._analytic_branches(
                        {f: e.xreplace({r: value ** (2 * r.exp)}) for f, e in member.items()}
                    )
                ]
        return [member]

    def implicit_members(self, whole: Family) -> list[Eq]:
        """The fitting members of a family that is not solved for the function."""
        if whole.is_parametric:
            return self._parametric_members(whole)
        family, f = whole.equation, whole.problem.f
        curve, constants = family.lhs - family.rhs, new_constants([family], self.given)
        if not constants:
            return [family] if self.lie_on(curve) else []
        if (
            not curve.is_polynomial(f, *f.args, *constants)
            or self.rows[0][0] != f
            or max(len(constants), len(self.rows)) > 1
        ):
            return self._fitted_relations(family, f, constants)
        (c,), ((_, point, value),) = constants, self.rows
        members = [curve.as_poly(c).LC()]  # for an infinite constant
        if is_zero(there := curve.subs(f, value).subs(point).expand()):
            members.append(curve)
        for q in _factors_with(there, c):
            # Conjugate members stay together where Cardano's formula would be needed.
            members += [curve.subs(c, v) for v in short_roots(q, c)] or [resultant(curve, q, c)]
        found = []
        for part in (q for member in members for q in _factors_with(member, f) if self.lie_on(q)):
            is_open = part.has(c) and degree(part, f) > 1
            roots = [] if is_open else [{f: self._tidy(r)} for r in short_roots(part, f)]
            branches = filter(self.are_met, (b for r in roots for b in self._analytic_branches(r)))
            found += [Eq(f, branch[f]) for branch in branches] or [Eq(part, 0)]
        return found

    def _parametric_members(self, whole: Family) -> list[Eq]:
        """Each point of the conditions has its own value of the parameter."""
        family, x, (t,) = whole.equation, whole.problem.x, whole.variables
        places = {point[x]: Dummy("t") for _, point, _ in self.rows}
        if family.has(Integral):
            raise NotApplicable("an integral by the parameter")
        defects = [at(whole.sides[0], {t: name}) - place for place, name in places.items()]
        jets = list(whole.spelled_jets().values())
        for jet, point, value in self.rows:
            if order_of(jet) >= len(jets):
                raise NotApplicable("a condition beyond the order of the equation")
            defects.append(at(jets[order_of(jet)], {t: places[point[x]]}) - value)
        found = _checked_solutions(defects, [*places.values(), *whole.constants])
        return [family.xreplace(values) for values in found]

    def _fitted_relations(self, family: Eq, f: Expr, constants: list[Symbol]) -> list[Eq]:
        """A condition on a derivative is one on the derivatives along the curve."""
        (x,), start = f.args, self.rows[0][1]
        heights = {point[x]: value for jet, point, value in self.rows if jet == f}
        if any(point[x] not in heights for _, point, _ in self.rows):
            raise NotApplicable("a slope at a point whose height is not given")
        if family.has(Integral) and not self.are_at_one_point:
            raise NotApplicable("the relation may end at a turning point")
        family = from_point(family, {f: heights[start[x]], **start})
        whole = Family(Problem(sum(jet for jet, _, _ in self.rows), f), family)
        (curve,), u, family = whole.sides, whole.variables[1], whole.equation
        along = dict(zip(whole.problem.jets, whole.spelled_jets().values(), strict=True))
        defects = [
            value_at(curve if jet == f else along[jet] - value, {u: heights[point[x]], **point})
            for jet, point, value in self.rows
        ]
        if any(d.has(*NOT_FINITE) for d in defects):
            raise NotApplicable("a point at which the relation is singular")
        return [family.subs(values) for values in _checked_solutions(defects, constants)]

    def lie_on(self, curve: Expr) -> bool:
        """Whether the given values of the functions satisfy an implicit solution."""
        rows = [row for row in self.rows if not row[0].is_Derivative]
        return all(_is_met(curve.subs(f, value).subs(point)) for f, point, value in rows)

    def equilibrium(self, equations: list[Expr], functions: list[Expr]) -> list[Solution]:
        """The constant solution that fits, if there is one. A general solution often misses it."""
        constant = {jet: value for jet, _, value in self.rows if jet in functions}
        fits = len(constant) == len(functions) and self.are_met(constant)
        at_rest = {d: S.Zero for p in equations for d in p.atoms(Derivative) if d.expr in constant}
        if fits and all(is_zero(substituted(p, constant | at_rest)) for p in equations):
            return [{f: constant[f] for f in functions}]
        return []

    def start(self, problem: Problem) -> Start | None:
        """The conditions, if they give all derivatives below the order at one finite point."""
        values = {jet: value for jet, _, value in self.rows}
        if not values or set(values) != set(problem.jets[:-1]) or not self.are_at_one_point:
            return None
        found = Start(self.rows[0][1][problem.x], [values[jet] for jet in problem.jets[:-1]])
        return None if Tuple(found.place, *found.values).has(*NOT_FINITE) else found

    def regular_start(self, problem: Problem) -> Start | None:
        """The same, if they make the solution unique by Cauchy's theorem."""
        return start if (start := self.start(problem)) and start.is_regular(problem) else None


def _with_wronskians(e: Expr, variables: list[Symbol]) -> Expr:
    """Fitted constants have the Wronskian of two special functions for their denominator."""
    if not any(row_of(g) and not g.has(*variables) for g in e.atoms(Function)):
        return e
    field = FunctionField(variables, [e])
    top, under = map(field.of, field.fraction(field.read(e)))
    return field.write(top) / field.write(field.with_identities(under))


def _checked_solutions(defects: list[Expr], unknowns: list[Symbol]) -> list[dict[Symbol, Expr]]:
    return [v for v in solutions_of(defects, unknowns) if all(_is_met(at(d, v)) for d in defects)]


def _at_infinity(e: Expr, c: Symbol) -> Expr:
    """The limit of a rational function of ``c``."""
    field = Field(c, [e])
    if not (value := field.read(e)):
        return S.Zero
    order, lead = field.lowest_term(field.at(value, 1 / field.x))
    return S.ComplexInfinity if order < 0 else S.Zero if order else presented(field, lead)


def _factors_with(e: Expr, atom: Expr) -> list[Expr]:
    return [q for q, _ in factors_of(e) if q.has(atom)]


def _square_part(radicand: Expr, point: dict[Symbol, Expr]) -> Expr:
    """The factors whose square makes a radicand zero at a point, or else divides its value."""
    there = radicand.subs(point)
    parts = factors_of(radicand if there == 0 else there)
    return Mul(
        *(
            q ** int(k / 2)
            for q, k in parts
            if (q.subs(point) == 0 if there == 0 else not q.is_real)
        )
    )


def _is_met(defect: Expr) -> bool:
    if defect.has(*NOT_FINITE):
        return False
    field = FunctionField([], [defect])
    value = field.read(defect)
    return not field.with_identities(value) or vanishes(
        field.write(value), "which solutions fit the conditions"
    )


def is_member_at_zero(special: Solution, family: Solution, given: list[Any]) -> bool:
    """Whether a solution is shown to be a family's member with all further constants zero."""
    origin = dict.fromkeys(
        new_constants(list(family.values()), [*given, *special.values()]), S.Zero
    )
    return all(is_zero(special[f] - at(family[f], origin)) for f in special)


def distinct(solutions: list[Solution], given: list[Any]) -> list[Solution]:
    """Without repetitions, and without the members that families have for zero constants."""
    kept: list[Solution] = []
    for s in sorted(solutions, key=lambda s: -len(new_constants(list(s.values()), given))):
        if not any(is_member_at_zero(s, other, given) for other in kept):
            kept.append(s)
    return kept
