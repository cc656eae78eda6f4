"""The members of families of solutions that meet initial or boundary conditions.

The conditions are put into a family, which gives equations for its constants. Those are solved,
and each member that results is checked, since a root or a logarithm may have been taken on the
wrong branch. A solution can also be a limit of the family, as a constant tends to infinity, so
those limits are tried too.
"""

from __future__ import annotations

from typing import Any

from sympy import (
    AccumBounds,
    CRootOf,
    Derivative,
    Dummy,
    Eq,
    Expr,
    I,
    Integral,
    Limit,
    Mul,
    Pow,
    S,
    Symbol,
    Tuple,
    cos,
    count_ops,
    exp,
    factor,
    factor_terms,
    limit,
    log,
    ode_order,
    pi,
    radsimp,
    resultant,
    sin,
    together,
)

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import new_constants
from ...algebra.conversion.applications import substituted
from ...algebra.conversion.conditions import read_condition
from ...algebra.conversion.entry import entered
from ...algebra.functions.analytic import is_analytic
from ...algebra.functions.zero import is_zero, vanishes
from ...algebra.roots import short_roots
from .. import bridge
from ..families import constants_of, is_parametric, parameter_of
from ..problem import Problem
from ..verify import implicit_jets
from .constants import candidates, have_one_solution

_SHORT_RATE = 12  # operations; the root of a quadratic has fewer, and Cardano's formula more

Solution = dict[Expr, Expr]
"""An expression for each unknown function."""


def residual(p: Expr, solution: Solution) -> Expr:
    return p.subs(solution).doit(integrals=False)


def definite(e: Expr, x: Symbol, start: Expr) -> Expr:
    """The expression with its antiderivatives fixed as the integrals from a point."""

    def from_start(g: Integral) -> Expr:
        inner = definite(
            Integral(g.function, *g.limits[:-1]) if g.limits[1:] else g.function, x, start
        )
        if value_at(inner, {x: start}).has(*NOT_FINITE):
            raise NotImplementedError("an integral from a singular point")
        return Integral(inner.subs(x, t := Dummy(f"t{inner.count(Integral) or ''}")), (t, start, x))

    return e.xreplace({g: from_start(g) for g in e.atoms(Integral) if g.limits[-1] == (x,)})


def with_lower_limits(e: Any, values: dict[Expr, Expr], point: dict[Symbol, Expr]) -> Any:
    """The integrals that have only an upper limit, taken from the value of that at a point."""
    moved = {}
    for g in (g for g in e.atoms(Integral) if len(g.limits[-1]) == 2):
        v, top = g.limits[-1]
        start = top.subs(values).subs(point)
        if not start.has(Dummy):
            moved[g] = Integral(with_lower_limits(g.function, {v: start}, {}), (v, start, top))
    return e.xreplace(moved)


def value_at(e: Expr, point: dict[Any, Expr]) -> Expr:
    there = e.subs(point)
    empty = (g for g in there.atoms(Integral) if g.limits[-1][1:2] == g.limits[-1][2:] != ())
    return there.xreplace(dict.fromkeys(empty, S.Zero))


class Conditions:
    """``ics`` in the form of ``dsolve``. They may lie at several points."""

    def __init__(self, ics: Any, functions: list[Expr], given: list[Any]) -> None:
        self.ics = ics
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

    def _defects(self, solution: Solution) -> list[Expr]:
        defects = []
        for jet, point, value in self.rows:
            expr = residual(jet, solution)
            if (there := value_at(expr, point)).has(*NOT_FINITE) and len(point) == 1:
                there = _limit(expr, *next(iter(point.items())))
            defects.append(there - value)
        return defects

    def members(self, solution: Solution) -> list[Solution]:
        """All members of a family that fit, those for an infinite constant included."""
        constants = new_constants(list(solution.values()), self.given)
        for x, start in self.rows[0][1].items():
            solution = {f: definite(e, x, start) for f, e in solution.items()}
        if found := self._with_named_rates(solution, constants):
            return found
        found = self._finite_members(solution, constants)
        for c in constants:
            values = solution.values()
            is_polynomial = all(e.is_polynomial(c) for e in values)
            if not is_polynomial and all(e.is_rational_function(c) for e in values):
                edge = {f: _at_infinity(e, c) for f, e in solution.items()}
                if not any(e.has(*NOT_FINITE) for e in edge.values()):
                    found += self._finite_members(edge, [k for k in constants if k != c])
        return found

    def _with_named_rates(self, solution: Solution, constants: list[Symbol]) -> list[Solution]:
        """The one member, for exponents that are long roots of a characteristic polynomial.

        Cramer's rule holds with symbols in their place, and is then short.
        """
        variables, names, rule = self.rows[0][1], dict[Expr, Expr](), {}
        for g in sorted(Tuple(*solution.values()).atoms(exp, sin, cos), key=Expr.sort_key):
            rate, rest = g.args[0].as_independent(*variables, as_Add=False)
            is_long = rate.has(CRootOf) or count_ops(rate) > _SHORT_RATE
            if is_long and rest in variables and not rate.has(*constants):
                rule[g] = g.func(names.setdefault(rate, Dummy()) * rest)
        if not names:
            return []
        named = {f: e.xreplace(rule) for f, e in solution.items()}
        back = {name: rate for rate, name in names.items()}
        if not have_one_solution([d.xreplace(back) for d in self._defects(named)], constants):
            return []
        members = self._finite_members(named, constants)
        return [{f: e.xreplace(back) for f, e in member.items()} for member in members]

    def _finite_members(self, solution: Solution, constants: list[Symbol]) -> list[Solution]:
        defects = [d for d in self._defects(solution) if not is_zero(d)]
        if any(d.has(*NOT_FINITE) for d in defects):
            # A solution of a linear equation that is unbounded at the point must be absent.
            for c in constants:
                if self._must_vanish(solution, c, constants):
                    rest = {f: e.subs(c, 0) for f, e in solution.items()}
                    return self._finite_members(rest, [k for k in constants if k != c])
        if any(d.has(*NOT_FINITE) and d.has(*constants) or d is S.NaN for d in defects) or (
            any(d.has(*NOT_FINITE) for d in defects) and _has_root_of(solution, constants)
        ):
            raise NotImplementedError("a pole that some values of the constants may cancel")
        if not all(d.has(*constants) and not d.has(*NOT_FINITE) or _is_met(d) for d in defects):
            return []
        found: list[Solution] = []
        for values in candidates(defects, constants):
            member = {
                f: _tidy(_with_real_logarithms(e.subs(values), self.rows[0][1]))
                for f, e in solution.items()
            }
            if not any(e.has(*NOT_FINITE) for e in member.values()):
                found += filter(self.are_met, self._analytic_branches(member))
        return found

    def _must_vanish(self, solution: Solution, c: Symbol, constants: list[Symbol]) -> bool:
        """Whether the part with a constant is infinite at the point, and outgrows the rest."""
        if len(solution) > 1 or any(len(point) > 1 for _, point, _ in self.rows):
            return False
        ((f, e),) = solution.items()
        if (part := e.diff(c)).has(*constants):
            return False
        others = [e.subs(dict.fromkeys(constants, 0)), *(e.diff(k) for k in constants if k != c)]
        for jet, point, _ in self.rows:
            (place,) = point.items()
            own, *rest = (residual(jet, {f: g}) for g in (part, *others))
            if _limit(own, *place).is_infinite and all(_limit(g / own, *place) == 0 for g in rest):
                return True
        return False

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
        return all(map(_is_met, self._defects(solution)))

    def _analytic_branches(self, member: Solution) -> list[Solution]:
        """Both signs of each square root that is a square at the point.

        ``sqrt(x**2)`` has a corner at 0, where the solutions ``x`` and ``-x`` cross, and
        ``sqrt(x + a**2)`` is ``a`` there for only half the values of ``a``.
        """
        point = self.rows[0][1]
        roots = {r for e in member.values() for r in e.atoms(Pow) if (2 * r.exp).is_odd}
        for r in sorted(roots, key=Expr.sort_key):
            if (square := _square_part(r.base, point)) != 1:
                root = square * factor(r.base / square**2) ** S.Half
                return [
                    branch
                    for value in (root, -root)
                    for branch in self._analytic_branches(
                        {f: e.xreplace({r: value ** (2 * r.exp)}) for f, e in member.items()}
                    )
                ]
        return [member]

    def implicit_members(self, family: Eq, f: Expr) -> list[Eq]:
        """The fitting members of a family that is not solved for ``f``."""
        if is_parametric(family):
            return self._parametric_members(family, f)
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
            roots = [] if part.has(c) else [{f: _tidy(r)} for r in short_roots(part, f)]
            branches = filter(self.are_met, (b for r in roots for b in self._analytic_branches(r)))
            found += [Eq(f, branch[f]) for branch in branches] or [Eq(part, 0)]
        return found

    def _parametric_members(self, family: Eq, f: Expr) -> list[Eq]:
        """Each point of the conditions has its own value of the parameter."""
        (x,), t, (abscissa, height) = f.args, parameter_of(family, self.given), family.rhs
        places = {point[x]: Dummy("t") for _, point, _ in self.rows}
        if family.has(Integral):
            raise NotImplementedError("an integral by the parameter")
        defects = [abscissa.subs(t, name) - place for place, name in places.items()]
        for jet, point, value in self.rows:
            e = height
            for _ in range(ode_order(jet, f)):
                e = factor(e.diff(t) / abscissa.diff(t))
            defects.append(e.subs(t, places[point[x]]) - value)
        found = candidates(defects, [*places.values(), *constants_of(family, self.given)])
        return [family.xreplace(v) for v in found if all(_is_met(d.subs(v)) for d in defects)]

    def _fitted_relations(self, family: Eq, f: Expr, constants: list[Symbol]) -> list[Eq]:
        """A condition on a derivative is one on the derivatives along the curve."""
        (x,), start = f.args, self.rows[0][1]
        heights = {point[x]: value for jet, point, value in self.rows if jet == f}
        if any(point[x] not in heights for _, point, _ in self.rows):
            raise NotImplementedError("a slope at a point whose height is not given")
        family = Eq(*(definite(side, x, start[x]) for side in family.args), evaluate=False)
        family = with_lower_limits(family, {f: heights[start[x]]}, start)
        reading = Problem(sum(jet for jet, _, _ in self.rows), f)
        curve = substituted(family.lhs - family.rhs, {f: (u := reading.names[0])})
        along = dict(zip(reading.jets, implicit_jets(reading, curve), strict=True))
        defects = [
            value_at(curve if jet == f else along[jet] - value, {u: heights[point[x]], **point})
            for jet, point, value in self.rows
        ]
        if any(d.has(*NOT_FINITE) for d in defects):
            raise NotImplementedError("a point at which the relation is singular")
        found = [
            v for v in candidates(defects, constants) if all(_is_met(d.subs(v)) for d in defects)
        ]
        return [family.subs(values) for values in found]

    def lie_on(self, curve: Expr) -> bool:
        """Whether the given values of the functions satisfy an implicit solution."""
        rows = [row for row in self.rows if not row[0].is_Derivative]
        return all(_is_met(curve.subs(f, value).subs(point)) for f, point, value in rows)

    def equilibrium(self, equations: list[Expr], functions: list[Expr]) -> list[Solution]:
        """The constant solution that fits, if there is one. A general solution often misses it."""
        constant = {jet: value for jet, _, value in self.rows if jet in functions}
        fits = len(constant) == len(functions) and self.are_met(constant)
        if fits and all(is_zero(residual(p, constant)) for p in equations):
            return [{f: constant[f] for f in functions}]
        return []

    def pose_cauchy_problem(self, p: Expr, f: Expr) -> bool:
        """Whether they make the solution of an ODE unique, by Cauchy's theorem."""
        lower = [f.diff(*f.args, k) for k in range(ode_order(p, f))]
        values, point = {jet: value for jet, _, value in self.rows}, self.rows[0][1]
        if set(values) != set(lower) or not self.are_at_one_point:
            return False
        problem = Problem(p, f)
        plain, names = problem.plain, problem.names
        start = {
            **point,
            **dict(zip(names, [*(values[jet] for jet in lower), S.Zero], strict=True)),
        }
        if plain.diff(names[-1]).has(names[-1]) or not is_analytic(plain, start):
            return False
        return is_zero(substituted(plain.diff(names[-1]), start)) is False


def _limit(e: Expr, x: Symbol, place: Expr) -> Expr:
    """NaN where SymPy finds no definite value."""
    found = bridge.attempt(bridge.STEP, limit, e, x, place)
    return S.NaN if found is None or found.has(Limit, AccumBounds) else found


def _at_infinity(e: Expr, c: Symbol) -> Expr:
    """The limit of a rational function of ``c``."""
    top, under = (part.as_poly(c) for part in together(e).as_numer_denom())
    gap = top.degree() - under.degree()
    return (
        S.ComplexInfinity if gap > 0 else S.Zero if gap < 0 else factor_terms(top.LC() / under.LC())
    )


def _has_root_of(solution: Solution, constants: list[Symbol]) -> bool:
    powers = (r for e in solution.values() for r in e.atoms(Pow))
    return any(r.base.has(*constants) and not r.exp.is_Integer for r in powers)


def _factors_with(e: Expr, atom: Expr) -> list[Expr]:
    return [q.as_base_exp()[0] for q in Mul.make_args(factor(e)) if q.has(atom)]


def _square_part(radicand: Expr, point: dict[Symbol, Expr]) -> Expr:
    """The factors whose square makes a radicand zero at a point, or else divides its value."""
    there = radicand.subs(point)
    parts = [q.as_base_exp() for q in Mul.make_args(factor(radicand if there == 0 else there))]
    return Mul(
        *(
            q ** int(k / 2)
            for q, k in parts
            if k.is_Integer and (q.subs(point) == 0 if there == 0 else not q.is_real)
        )
    )


def _with_real_logarithms(e: Expr, point: dict[Symbol, Expr]) -> Expr:
    """``log(1 - x)`` for ``log(x - 1) - I*pi``, which are equal on the real line near 0."""
    negative = (g for g in e.atoms(log) if g.has(*point) and g.args[0].subs(point).is_negative)
    other = (
        e.xreplace({g: log(-g.args[0]) + I * pi for g in negative}).expand(deep=False)
        if e.has(I)
        else e
    )
    return e if other.has(I) else other


def _tidy(e: Expr) -> Expr:
    """Values of constants leave signs and nested square roots of numbers behind."""
    if not e.is_polynomial():
        return min(e, factor_terms(e), key=count_ops)
    has_surd = any(r.is_number and not r.exp.is_Integer for r in e.atoms(Pow))
    return min(e, radsimp(e).expand(), key=count_ops) if has_surd else e


def _is_met(defect: Expr) -> bool:
    return not defect.has(*NOT_FINITE) and vanishes(defect, "which solutions fit the conditions")


def is_member_at_zero(special: Solution, family: Solution, given: list[Any]) -> bool:
    """Whether a solution is shown to be a family's member with all further constants zero."""
    origin = dict.fromkeys(new_constants(list(family.values()), [*given, *special.values()]), 0)
    return all(is_zero(special[f] - family[f].subs(origin)) for f in special)


def distinct(solutions: list[Solution], given: list[Any]) -> list[Solution]:
    """Without repetitions, and without the members that families have for zero constants."""
    kept: list[Solution] = []
    for s in sorted(solutions, key=lambda s: -len(new_constants(list(s.values()), given))):
        if not any(is_member_at_zero(s, other, given) for other in kept):
            kept.append(s)
    return kept
