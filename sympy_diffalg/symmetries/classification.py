"""How the symmetries of a system depend on its functions and constants.

The determining equations are completed for generic values, and each coefficient that was divided by
is noted. The result holds wherever none of those vanishes. For each of them, the condition that it
vanishes is decomposed into prime cases, and the work starts again in the field of each case. That
ends, because each case lies properly inside the one before. A case that turns out to have the same
symmetries as the one around it is merged with that. So a necessary condition serves as well as the
exact one, and where only constants are at stake, ``vanishing`` finds one by algebra alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Basic, Eq, Expr, Mul, Ne, Or, S, Symbol, count_ops, factor, numer, ode_order
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.printing.defaults import Printable

from ..algebra.base import NOT_FINITE, strict
from ..algebra.chain import RegularDifferentialChain
from ..algebra.conversion.applications import applications, is_unknown, substituted
from ..algebra.conversion.systems import expression
from ..algebra.elimination import prime_components
from ..algebra.ideal import rosenfeld_groebner
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing
from ..algebra.text.printing import stacked
from ..errors import UndecidedError
from ..fields.bound import FREE, Bound, BoundField, bound_of
from ..fields.field import FunctionField
from ..linear.pde.system import LinearPDEs
from ..runtime.limits import limited
from .algebra import SymmetryAlgebra
from .completion import SparingPDEs
from .determining import DeterminingEquations, read_problem
from .vanishing import vanishing_conditions


class GroupClassification(Printable, tuple[SymmetryAlgebra, ...]):
    """The cases that ``group_classification`` finds, the most general first."""

    def _sympystr(self, printer: Any) -> str:
        return "\n".join(map(printer._print, self))

    def _pretty(self, printer: Any) -> Any:
        return stacked(list(map(printer._print, self)))

    def _latex(self, printer: Any) -> str:
        return r"\begin{array}{l} " + r" \\[2ex] ".join(map(printer._print, self)) + r" \end{array}"


@dataclass(eq=False)
class _Case:
    equations: tuple[Expr, ...]
    values: dict[Expr, Expr]  # of the constants that the equations give rationally
    system: LinearPDEs
    nonzero: list[Expr]  # what the formulas of the case divide by
    inner: list[_Case] = field(default_factory=list)

    def vanishes(self, p: Expr) -> bool:
        p, known = p.subs(self.values), self.system.field
        return not BoundField(known.variables, [p], None, bound_of(known)).read(p)

    def lies_in(self, other: _Case) -> bool:
        return all(map(self.vanishes, other.equations))


class _Prime(NamedTuple):
    """A case whose determining equations are not yet completed."""

    equations: tuple[Expr, ...]
    leaders: list[Expr]
    chain: RegularDifferentialChain

    def lies_in(self, case: _Case) -> bool:
        """True only if that is plain: the equations of the case are monic, and in constants."""
        return len(case.values) == len(case.equations) and all(
            value.is_polynomial() and not value.has(AppliedUndef) and c - value in self.chain
            for c, value in case.values.items()
        )


class _Classifier:
    def __init__(
        self, determining: DeterminingEquations, split: list[Expr], nonzero: list[Expr]
    ) -> None:
        self.determining, self.split, self.assumed = determining, split, nonzero
        self.variables = list(
            dict.fromkeys([*determining.coordinates, *determining.symbols.values()])
        )
        self.cases: dict[tuple[Expr, ...], _Case] = {}

    def _factors(self, known: FunctionField, polynomials: Any) -> list[Expr]:
        found = (
            known.expanded(q)
            for p in dict.fromkeys(polynomials)
            if p.degrees
            for q, _ in known.factorization(known.of(p))[1]
        )
        return [q for q in dict.fromkeys(found) if q.has(*self.split)]

    def case(self, equations: tuple[Expr, ...], leaders: list[Expr], initials: list[Expr]) -> _Case:
        if equations in self.cases:
            return self.cases[equations]
        values, rest = dict[Expr, Expr](), []
        for p, leader in zip(equations, leaders, strict=True):
            if leader.is_Symbol and not p.diff(leader).has(leader):
                values[leader] = factor(-p.subs(leader, 0) / p.diff(leader))
            else:
                rest.append(p)
        bound = (
            Bound([f for f in self.split if any(p.has(f) for p in rest)], rest) if rest else FREE
        )
        system = self.determining.completed(values, bound, self.split)
        known = system.field
        unders = self._factors(
            known, (known.fraction(c)[1] for form in system.basis for c in form.values())
        )
        nonzero = [h for h in dict.fromkeys([*initials, *unders]) if h.has(*self.split)]
        found = self.cases[equations] = _Case(equations, values, system, nonzero)
        zeros = {h: list(self._primes(found, h)) for h in nonzero}
        found.nonzero = [h for h in nonzero if zeros[h] or not h.has(*self.variables)]
        found.inner += [self._case_of(prime) for h in nonzero for prime in zeros[h]]
        pivots = (h for h in self._factors(known, system.pivots) if h not in nonzero)
        primes = [prime for h in pivots for prime in self._primes(found, h)]
        for conditions in system.exceptions if isinstance(system, SparingPDEs) else ():
            primes += self._decomposed(found, conditions)
        # A case inside another one is found from there, if it is special at all.
        for prime in sorted(primes, key=lambda prime: len(prime.equations)):
            wider = (c for c in found.inner if len(c.equations) < len(prime.equations))
            if not any(map(prime.lies_in, wider)):
                found.inner.append(self._case_of(prime))
        return found

    def _case_of(self, prime: _Prime) -> _Case:
        return self.case(prime.equations, prime.leaders, prime.chain.inequations)

    def _primes(self, outer: _Case, h: Expr) -> Iterator[_Prime]:
        """Cases that together hold all of ``outer`` where ``h`` is identically zero."""
        known, systems = outer.system.field, None
        constants = [c for c in self.split if c.is_Symbol]
        functions = [f.func for f in self.split if not f.is_Symbol]
        if h.has(*self.variables) and not h.has(*functions):
            own = BoundField(known.variables, [h], self.determining.meter, bound_of(known))
            systems = vanishing_conditions(own, h, constants)
        for conditions in [[h]] if systems is None else systems:
            yield from self._decomposed(outer, conditions)

    def _decomposed(self, outer: _Case, conditions: list[Basic]) -> Iterator[_Prime]:
        system = [*outer.equations, *conditions, *(Ne(q, 0, evaluate=False) for q in self.assumed)]
        others = {
            a.function if not is_unknown(a.base) else a.base for a in applications(*system)
        } - set(self.split)
        ring = DifferentialRing(
            self.variables, Ranking([self.split], arbitrary=sorted(others, key=str))
        )
        for chain in prime_components(rosenfeld_groebner(system, ring, method="direct")):
            pairs = [
                (p, v)
                for p, v in zip(chain.equations, chain.leaders, strict=True)
                if v.is_Symbol or (v.expr if v.is_Derivative else v) in self.split
            ]
            if (equations := tuple(p for p, _ in pairs)) == outer.equations:
                if any(
                    v.has(*self.variables) for v in chain.leaders if v not in dict(pairs).values()
                ):
                    continue  # it would take a function such as u**m for another one
                raise UndecidedError(
                    f"the case {conditions[0]} = 0 is not algebraic in {self.split}"
                )
            yield _Prime(equations, [v for _, v in pairs], chain)


def _outermost(cases: list[_Case]) -> list[_Case]:
    """A case inside another is covered by the cases of that one."""
    kept: list[_Case] = []
    for case in cases:
        if not any(map(case.lies_in, kept)):
            kept = [*(other for other in kept if not other.lies_in(case)), case]
    return kept


def _distinct(top: _Case) -> dict[_Case, list[_Case]]:
    """The cases that differ from the one around them, each with the next such cases inside it."""
    kept: dict[_Case, list[_Case]] = {}

    def next_inside(case: _Case, around: _Case) -> Iterator[_Case]:
        for inner in case.inner:
            is_same = inner.system.leaders == around.system.leaders
            yield from (
                next_inside(inner, around)
                if is_same and not any(map(inner.vanishes, around.nonzero))
                else [inner]
            )

    pending = [top]
    for case in pending:
        if case not in kept:
            kept[case] = _outermost(list(dict.fromkeys(next_inside(case, case))))
            pending += kept[case]
    return kept


def _is_covered(case: _Case, kept: dict[_Case, list[_Case]]) -> bool:
    """Whether it lies in a case that has no exceptions, and so is only listed twice."""
    plain = (
        other
        for other, inner in kept.items()
        if other is not case and not inner and not other.nonzero
    )
    return any(
        len(other.equations) < len(case.equations) and case.lies_in(other) for other in plain
    )


def _conditions(case: _Case, inner: list[_Case], assumed: list[Expr]) -> list[Basic]:
    nonzero = [
        h
        for h in dict.fromkeys(
            [*(numer(factor(q.subs(case.values))) for q in assumed), *case.nonzero]
        )
        if not h.is_number
    ]
    found = [Eq(p, 0, evaluate=False) for p in case.equations] + [
        Ne(h, 0, evaluate=False) for h in nonzero
    ]
    for other in (c for c in inner if not any(map(c.vanishes, nonzero))):
        found.append(
            Or(*(Ne(p, 0, evaluate=False) for p in other.equations if not case.vanishes(p)))
        )
    return found


def _read_split(split: Any, determining: DeterminingEquations) -> list[Expr]:
    applied = {
        substituted(a.base, determining.symbols)
        for a in applications(*determining.given)
        if a.base not in determining.unknowns
    }
    found = []
    for entry in split if isinstance(split, list | tuple) else [split]:
        if isinstance(entry, Symbol):
            if entry in determining.variables or not any(p.has(entry) for p in determining.given):
                raise ValueError(f"{entry} is no constant of the system; leave it out of split")
            found.append(entry)
            continue
        name = entry if isinstance(entry, UndefinedFunction) else strict(entry).func
        uses = [f for f in applied if f.func == name]
        if len(uses) != 1 or not is_unknown(uses[0]):
            raise ValueError(
                f"{entry} must be a constant, or a given function that the system applies to one "
                "list of variables, unknowns or derivatives, as in K(u)"
            )
        found.append(uses[0])
    return sorted(dict.fromkeys(found), key=lambda f: bool(f.is_Symbol))


def _forced(determining: DeterminingEquations, entries: list[Expr]) -> list[Expr]:
    """Factors without which an initial of the system could vanish, and so change the system."""
    found = []
    for parts in determining.nonzero:
        if all(c.has(*entries) for c in parts):
            powers = (q.as_base_exp() for q in Mul.make_args(factor(min(parts, key=count_ops))))
            found += [base for base, k in powers if k.is_Integer and base.has(*entries)]
    return list(dict.fromkeys(found))


def _classified(
    determining: DeterminingEquations, entries: list[Expr], outer: list[Basic]
) -> list[SymmetryAlgebra]:
    given, unknowns = determining.given, determining.unknowns
    if determining.is_decomposed and entries:
        raise UndecidedError(
            f"the form of {given} may itself depend on {entries}; solve each equation for a "
            "derivative of its own unknown, or pass each case to lie_symmetries"
        )
    assumed = [substituted(h.lhs - h.rhs, determining.symbols) for h in given if isinstance(h, Ne)]
    # The system has no meaning where a denominator inside a function, as in u**(1/n), is zero.
    inner = (a for g in determining.ring.adjoined for a in g.args)
    unders = (a.as_numer_denom()[1] for a in inner if isinstance(a, Expr))
    assumed += [h for h in dict.fromkeys(unders) if not h.has(*determining.variables)]
    assumed = [
        q
        for h in assumed
        for q in Mul.make_args(factor(h))
        if q.has(*entries) and not h.has(*unknowns)
    ]
    forced = [h for h in _forced(determining, entries) if h not in assumed and -h not in assumed]
    kept = _distinct(_Classifier(determining, entries, assumed + forced).case((), [], []))
    cases = [
        SymmetryAlgebra(
            case.system, unknowns, given, outer + _conditions(case, inner, assumed + forced)
        )
        for case, inner in kept.items()
        if not _is_covered(case, kept)
    ]
    for k, h in enumerate(forced):
        # Where an initial vanishes, the system is another one.
        entry = next(
            (a for a in entries if h == a or (a.is_Symbol and h.diff(a).is_Rational and h.has(a))),
            None,
        )
        if entry is None or (entry.is_Symbol and h.has(AppliedUndef, *determining.coordinates)):
            raise UndecidedError(
                f"the system changes its form where {h} = 0; add Ne({h}, 0), and pass that case "
                "apart"
            )
        value = entry - h / h.diff(entry)
        special = [
            expression(p).replace(entry.func, lambda *_: S.Zero)
            if entry.args
            else expression(p).subs(entry, value)
            for p in given
            if not isinstance(p, Ne)
        ]
        special = [p.doit(integrals=False) for p in special]
        if any(p.has(*NOT_FINITE) or not any(ode_order(p, f) for f in unknowns) for p in special):
            continue  # it is no differential system
        rest = [
            a
            for a in entries
            if a != entry and any(p.has(a.func if a.args else a) for p in special)
        ]
        nonzero = [
            Ne(q, 0, evaluate=False)
            for q in (q.subs(entry, value) for q in assumed + forced[:k])
            if q.has(*rest)
        ]
        cases += _classified(
            DeterminingEquations(special + nonzero, unknowns), rest, [*outer, Eq(h, 0)]
        )
    return cases


@limited
def group_classification(system: Any, split: Any, func: Any = None) -> GroupClassification:
    """The point symmetries of a system, for each case of some of its functions and constants.

    Parameters
    ==========

    system
        As for ``lie_symmetries``. An ``Ne`` in the functions and constants excludes cases.
    split
        The functions and constants to split upon: ``K``, ``K(u)``, ``n``, or a list of them.
    func
        The unknowns, as for ``lie_symmetries``.

    Returns
    =======

    tuple of SymmetryAlgebra
        The most general case comes first. The ``conditions`` of each are relations in ``split``
        alone, with symbols for the unknowns. For a function, ``Ne`` means "not identically zero".

    Raises
    ======

    UndecidedError
        If the system has integrability conditions, or is linear in no derivative. Its own cases
        would then have to be split first, by ``rosenfeld_groebner``.

    Examples
    ========

    >>> from sympy import Function, Ne, symbols
    >>> from sympy_diffalg import group_classification
    >>> x, t, n = symbols("x t n")
    >>> u = Function("u")(x, t)
    >>> for case in group_classification(u.diff(t) - (u**n*u.diff(x)).diff(x), n):
    ...     print(case.dimension, case.conditions)
    4 [Ne(n, 0), Ne(3*n + 4, 0)]
    5 [Eq(3*n + 4, 0)]
    oo [Eq(n, 0)]

    References
    ==========

    L. V. Ovsiannikov, Group Analysis of Differential Equations, chapter 2.
    """
    given, unknowns = read_problem(system, func)
    determining = DeterminingEquations(given, unknowns)
    first, *others = _classified(determining, _read_split(split, determining), [])
    return GroupClassification([first, *sorted(others, key=lambda case: case.dimension)])
