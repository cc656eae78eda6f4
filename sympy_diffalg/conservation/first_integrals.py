"""The conserved quantities of a system of ODEs, and the conditions under which they exist.

Given the Darboux polynomials of the system, its integrals solve a linear system. A special case
arises where further Darboux polynomials exist for some values of the parameters, or where a pivot
of the linear system vanishes. Each such case is searched again.
"""

from __future__ import annotations

from typing import Any

from sympy import Eq, Expr, I, Symbol, atan, factor

from ..algebra.base import NOT_FINITE, strict
from ..algebra.conversion.sizes import MAX_DEGREE, check_monomials
from ..algebra.conversion.systems import read_unknowns_of
from ..algebra.functions.zero import is_zero
from ..runtime.limits import limited
from .darboux import Values, special_values
from .search import IntegralSearch, flow_of
from .state_flow import state_flow


class _Search:
    def __init__(
        self, rates: Values, time: Symbol, degrees: tuple[int, int], split: list[Symbol]
    ) -> None:
        self.rates, self.time, self.split = rates, time, split
        self.degree, self.darboux_degree = degrees

    def at(self, values: Values) -> tuple[list[Expr], list[Values]]:
        """The integrals for some values of the parameters, and the cases inside that one."""
        rates = {z: c.subs(values) for z, c in self.rates.items()}
        split, flow = [a for a in self.split if a not in values], flow_of(rates)
        search = IntegralSearch(flow, self.degree, [])
        found, cases, darboux = search.integrals(), list[Values](), []
        if len(found) >= len(rates) - 1:
            return found, []
        moving = [z for z in rates if z != self.time or any(e.has(z) for e in rates.values())]
        if self.darboux_degree:
            polynomials, cases = flow.darboux(moving, self.darboux_degree, split)
            angles = []
            if not flow.functions and not any(c.has(I) for c in rates.values()):
                # The logarithms of two conjugates span those of their modulus and their angle.
                pairs = [(f.expand().subs(I, 0), f.expand().coeff(I)) for f in polynomials]
                pairs = [(a, -b if b.could_extract_minus_sign() else b) for a, b in pairs]
                polynomials = [a**2 + b**2 if b != 0 else a for a, b in pairs]
                angles = [atan((b / a).cancel()) for a, b in pairs if b != 0]
            flow = flow_of(rates, polynomials + angles) if polynomials else flow
            darboux = flow.field.factors(*map(flow.field.read, polynomials))
        if darboux:
            search = IntegralSearch(flow, self.degree, darboux)
            found = search.integrals()
        pivots = (
            q
            for pivot in (search.pivots() if split else ())
            for q, _ in flow.field.factorization(pivot)[1]
        )
        for h in map(flow.field.expanded, dict.fromkeys(pivots)):
            cases += special_values([h], split) if h.has(*split) else ()
        return found, list(filter(None, cases))

    def cases(self) -> list[tuple[Values, list[Expr]]]:
        pending, done = [Values()], list[tuple[Values, list[Expr]]]()
        for values in pending:
            is_defined = not any(c.subs(values).has(*NOT_FINITE) for c in self.rates.values())
            if not is_defined or any(
                len(values) == len(old) and _lies_in(values, old) for old, _ in done
            ):
                continue
            integrals, inner = self.at(values)
            done.append((values, integrals))
            for more in inner:
                merged = {a: factor(v.subs(more)) for a, v in values.items()} | more
                pending += [] if any(v.has(*NOT_FINITE) for v in merged.values()) else [merged]
        done.sort(key=lambda case: len(case[0]))
        return [
            (values, found)
            for k, (values, found) in enumerate(done)
            if all(len(found) > len(other) for wider, other in done[:k] if _lies_in(values, wider))
        ]


def _lies_in(values: Values, wider: Values) -> bool:
    return all(is_zero((a - v).subs(values)) for a, v in wider.items())


def _read_degree(name: str, value: Any, least: int) -> int:
    if not (degree := strict(value)).is_Integer or degree < least:
        raise ValueError(f"{name}={value} must be an integer, at least {least}")
    return int(degree)


@limited
def first_integrals(
    system: Any,
    func: Any = None,
    *,
    degree: int = 2,
    darboux_degree: int | None = None,
    time: bool = False,
    split: Any = None,
) -> list[Any]:
    """Independent functions of the state that are constant along all solutions of some ODEs.

    Explanation
    ===========

    Every polynomial integral up to ``degree`` is a function of those that are returned. So is
    every integral that is a product of powers of Darboux polynomials up to ``darboux_degree``;
    those are the polynomials whose zeros consist of solutions. Sums of a polynomial and their
    logarithms are found too, and terms in the functions of the system, such as a potential. An
    empty list says nothing about higher degrees.

    Parameters
    ==========

    system
        ODEs of any order that can be solved for their highest derivatives.
    func
        The unknowns. Other functions are given.
    degree
        The bound on the degree in the unknowns and their lower derivatives.
    darboux_degree
        By default ``degree`` for two states, and 1 for more. It is 1 at most where the system has
        functions other than rational ones. With 0, no Darboux polynomial is sought.
    time
        Whether the variable may occur in the integrals of an autonomous system.
    split
        Parameters to split upon.

    Returns
    =======

    list
        Expressions. With ``split``, pairs of a list of conditions and a list of expressions: first
        the generic case, and then each case with more integrals than the cases around it.

    Raises
    ======

    ValueError
        If the system cannot be solved for its highest derivatives, or ``split`` names no parameter
        of it.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import first_integrals
    >>> t, a, b = symbols("t a b")
    >>> p, q = Function("p")(t), Function("q")(t)
    >>> first_integrals([p.diff(t) - p*(a - q), q.diff(t) - q*(p - b)])
    [-a*log(q(t)) - b*log(p(t)) + p(t) + q(t)]
    >>> first_integrals(p.diff(t, 2) + a*p.diff(t) + p**3, degree=4, darboux_degree=1, split=a)
    [([], []), ([Eq(a, 0)], [p(t)**4 + 2*Derivative(p(t), t)**2])]

    References
    ==========

    A. Goriely, Integrability and Nonintegrability of Dynamical Systems, chapter 2.
    """
    flow = state_flow(*read_unknowns_of(system, func))
    degree = _read_degree("degree", degree, 1)
    if darboux_degree is None:
        darboux_degree = degree if len(flow.states) <= 2 else 1
    parameters = (
        [] if split is None else list(split) if isinstance(split, list | tuple) else [split]
    )
    rates = dict(flow.rates)
    for a in parameters:
        if not isinstance(a, Symbol) or a in rates or not any(c.has(a) for c in rates.values()):
            raise ValueError(f"{a} is no parameter of the system; leave it out of split")
    if not time and not any(c.has(flow.time) for c in rates.values()):
        del rates[flow.time]
    check_monomials("degree", degree, len(rates), MAX_DEGREE)
    search = _Search(
        rates, flow.time, (degree, _read_degree("darboux_degree", darboux_degree, 0)), parameters
    )
    cases = [
        ([Eq(a, v) for a, v in values.items()], list(map(flow.written, found)))
        for values, found in search.cases()
    ]
    return cases[0][1] if split is None else cases
