"""Quasilinear PDEs of first order, and operators that are products of first-order ones.

The graph of a solution of ``sum(a[i]*u_i) = b`` consists of trajectories of the vector field with
the rates ``a[i]`` and ``b``. So one first integral of that field is an arbitrary function of the
others (Lagrange).

An operator with constant coefficients is a polynomial in the derivations. If that is a product of
linear factors, each factor gives solutions of its own, times powers of a variable if it is
repeated. Their sum is the general solution (Forsyth, A Treatise on Differential Equations, chapter
10).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Integral,
    Mul,
    Poly,
    S,
    Symbol,
    exp,
    factor_list,
    together,
)

from ...algebra.conversion.equations import Equations, linear_form
from ...algebra.roots import short_roots
from ...fields.integration.antiderivative import antiderivative
from ...fields.isolation import isolated, with_plain_radicands
from ...fields.presenter import normal, shorter, size
from ...fields.substitution import at
from ..plane.trajectories import invariants_of
from ..verify import has_full_rank, is_proved_zero


def are_invariants(rates: dict[Symbol, Expr], found: list[Expr]) -> bool:
    """Whether some functions are proved to be independent first integrals."""
    gradients = [[e.diff(z) for z in rates] for e in found]
    is_constant = (is_proved_zero(Add(*map(Mul, row, rates.values()))) for row in gradients)
    return all(is_constant) and (not found or has_full_rank(gradients))


def by_characteristics(p: Expr, f: Expr, names: Iterator[Any]) -> list[Eq]:
    read = Equations([p], [f])
    u, *slopes = read.names.values()
    form = linear_form(together(read.plain[0]).as_numer_denom()[0], slopes)
    if read.orders[f] > 1 or form is None:
        return []
    rates = {x: form.get(read.names.get(f.diff(x)), S.Zero) for x in f.args} | {u: -form[S.One]}
    # Integrals in the variables alone make the best arguments.
    is_semilinear = not any(rates[x].has(u) for x in f.args)
    found = invariants_of(rates)
    if not found or not are_invariants(rates, found):
        return []
    main = min((e for e in found if e.has(u)), key=size)
    others = [e for e in found if e != main]
    if is_semilinear and len(plain_ones := invariants_of({x: rates[x] for x in f.args})) == len(
        others
    ):
        others = plain_ones if are_invariants(rates, [main, *plain_ones]) else others
    free, name = next(names)(*others), Dummy()
    values = isolated(main - name, u) if not free.has(u) else []
    if values:
        return [Eq(f, shorter(value, list(f.args)).xreplace({name: free})) for value in values]
    return [Eq(at(main, {u: f}), at(free, {u: f}), evaluate=False)]


def _linear_factors(symbol: Expr, derivations: list[Symbol]) -> list[tuple[Poly, int]]:
    found = []
    for q, k in factor_list(symbol, *derivations)[1]:
        lines = [q]
        if Poly(q, *derivations).total_degree() > 1:
            d = next(d for d in derivations if q.has(d))
            roots = short_roots(q, d) if not Poly(q, d).LC().has(*derivations) else []
            lines = [(d - with_plain_radicands(root, *derivations)).expand() for root in roots]
        if not lines or not all(
            e.is_polynomial(*derivations) and Poly(e, *derivations).total_degree() == 1
            for e in lines
        ):
            return []
        found += [(Poly(line, *derivations), k) for line in lines]
    return found


def _particular(
    right: Expr, factors: list[tuple[list[Expr], Expr]], variables: list[Symbol]
) -> Expr | None:
    """One factor after another is inverted, by an integral along its straight characteristics."""
    for rates, c in factors:
        i = next(i for i, a in enumerate(rates) if a != 0)
        x, a = variables[i], rates[i]
        shifts = {y: b / a * x for y, b in zip(variables, rates, strict=True) if y != x}
        along = antiderivative(
            (at(right, {y: y + s for y, s in shifts.items()}) * exp(c / a * x) / a).expand(), x
        )
        if along.has(Integral):
            return None
        right = shorter(
            at(along * exp(-c / a * x), {y: y - s for y, s in shifts.items()}), variables
        )
    return right


def by_factors(p: Expr, f: Expr, names: Iterator[Any]) -> list[Eq]:
    variables, derivations = list(f.args), [Dummy(f"d{x}") for x in f.args]
    if not (rows := Equations([p], [f]).rows):
        return []
    (terms,) = rows
    right, lead = (
        -terms.pop(S.One),
        next(iter(terms.values())).as_independent(*variables, as_Add=False)[1],
    )
    right, terms = right / lead, {jet: normal(c / lead) for jet, c in terms.items()}
    if any(c.has(*variables) for c in terms.values()):
        return []
    symbol = Add(
        *(
            c * Mul(*(derivations[variables.index(x)] for x in getattr(jet, "variables", ())))
            for jet, c in terms.items()
        )
    )
    total, chain = S.Zero, []
    for line, k in (factors := _linear_factors(symbol, derivations)):
        rates, c = [line.coeff_monomial(d) for d in derivations], line.coeff_monomial(1)
        x, a = [(x, a) for x, a in zip(variables, rates, strict=True) if a != 0][-1]
        arguments = [y - b / a * x for y, b in zip(variables, rates, strict=True) if y != x]
        total += Add(*(x**j * exp(-c / a * x) * next(names)(*arguments) for j in range(k)))
        chain += [(rates, c)] * k
    if not factors:
        return []
    scale = normal(Mul(*(line.as_expr() ** k for line, k in factors)) / symbol)
    particular = S.Zero if right == 0 else _particular(right * scale, chain, variables)
    return [] if particular is None else [Eq(f, total + particular)]
