"""Linear equations: a basis from ``linear.solve``, and a particular solution."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq
from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Integral,
    Mul,
    S,
    Symbol,
    besselj,
    bessely,
    cos,
    default_sort_key,
    exp,
    expand_mul,
    factor_terms,
    sin,
    sqrt,
)
from sympy.core.function import AppliedUndef

from ...algebra.conversion.answers import Constants
from ...algebra.roots import short_roots
from ...fields.budgets import SEARCH, attempt
from ...fields.germs import localized
from ...fields.integration.antiderivative import exp_of_integral
from ...fields.isolation import isolated
from ...fields.presenter import factors_of, merged, size, split_constant
from ...linear import solve as operators
from ...linear.regular import regular_basis
from ..families import Family
from ..piecewise import STEPS, piecewise_particular
from ..problem import Form, Problem


def _collected(terms: list[Expr], x: Symbol) -> Expr:
    """A sum of products, by their exponentials or else powers, and then by their waves."""
    groups: dict[Expr, dict[Expr, list[Expr]]] = {}
    for term in terms:
        factors = [g for g in Mul.make_args(term) if g.has(x)]
        growth = Mul(*(g for g in factors if isinstance(g, exp) and not g.exp.has(Add)))
        wave = Mul(*(g for g in factors if isinstance(g, sin | cos)))
        groups.setdefault(growth, {}).setdefault(wave, []).append(term / (growth * wave))
    return Add(
        *(g * Add(*(w * Add(*parts) for w, parts in own.items())) for g, own in groups.items())
    )


def _in_customary_order(problem: Problem, basis: list[Expr], particular: Expr) -> Expr:
    """Programs substitute for the constants, so those keep the order that SymPy gives them.

    That is the order of the terms in the collected sum, with 1 for each constant.
    """
    names, x = [Dummy() for _ in basis], problem.x
    basis = [y.replace(exp, lambda u: exp(factor_terms(u))) for y in basis]
    ones, terms = dict.fromkeys(names, S.One), list(map(Mul, names, basis))
    whole = _collected([*terms, *Add.make_args(merged(expand_mul(particular)))], x)

    def met(e: Expr) -> Iterator[Expr]:
        parts = sorted(e.args, key=lambda part: default_sort_key(part.xreplace(ones)))
        yield from (
            [e] if e in ones else (c for part in parts if part.has(*names) for c in met(part))
        )

    constant = Constants([problem.p])
    shortest = min(whole, _collected(terms, x) + particular, key=size)
    return shortest.xreplace({name: constant() for name in met(whole)})


def _family(problem: Problem, basis: list[Expr], *, is_customary: bool = False) -> list[Family]:
    def solve(right: Expr) -> Expr:
        return problem.linear.particular(basis, right) if right != 0 else S.Zero

    if not basis:
        return []
    particular, constant = None, Constants([problem.p])
    if problem.right_side.has(*STEPS):
        particular = attempt(
            SEARCH, piecewise_particular, problem, problem.right_side, basis, solve
        )
    particular = solve(problem.right_side) if particular is None else particular
    if is_customary and not particular.has(Integral):
        return [Family.explicit(problem, _in_customary_order(problem, basis, particular))]
    return [Family.explicit(problem, Add(*(constant() * y for y in basis), particular))]


def by_integrating_factor(problem: Problem) -> list[Family]:
    """For order 1, whatever the coefficients are."""
    if problem.order != 1:
        return []
    (b, a), x = problem.coefficients, problem.x
    found = localized(exp_of_integral(-b / a, x), problem.start)
    return _family(problem, [split_constant(found, [x])[1] if problem.start else found])


def by_bessel_functions(problem: Problem) -> list[Family]:
    """Bessel's equation with numbers for its parameters keeps his functions at every order."""
    x, is_plain = problem.x, problem.order == 2 and problem.p.free_symbols == {problem.x}
    if problem.form is not Form.CUSTOMARY or not is_plain or problem.right_side != 0:
        return []
    field, (q, damping, _) = (operator := problem.linear.operator).field, operator.a
    rest, moving = field.unfactored(q * field.x * field.x).expand().as_independent(x, as_Add=True)
    (c, k), shift = moving.as_coeff_exponent(x), field.write((1 - damping * field.x) / 2)
    if not damping or shift.has(x) or c.has(x) or not c.is_positive or not k.is_positive:
        return []
    arguments = 2 * sqrt(shift**2 - rest) / k, 2 * sqrt(c) * x ** (k / 2) / k
    return _family(problem, [x**shift * kind(*arguments) for kind in (besselj, bessely)])


def _customary_exponentials(problem: Problem) -> list[Expr]:
    """SymPy writes ``exp(x*sqrt(-a))`` and not a sine, unless that would show an ``I``."""
    field, r = (operator := problem.linear.operator).field, Dummy()
    if all(isinstance(c, fmpq) for c in operator.a) or problem.order > 4:
        return []
    basis = []
    for q, k in factors_of(Add(*(field.write(c) * r**k for k, c in enumerate(operator.a))), [r]):
        roots = (isolated(q, r) or short_roots(q, r)) if q.has(r) else []
        basis += [problem.x**j * exp(e * problem.x) for e in roots for j in range(k)]
    is_real = len(basis) == problem.order and not any(y.has(I) for y in basis)
    return basis if is_real else []


def by_operator(method: str, problem: Problem) -> list[Family]:
    """For a higher order, by one of ``linear.solve.METHODS``."""
    if problem.order < 2 or not (basis := operators.by_method(method, problem.linear.operator)):
        return []
    if problem.start or problem.form is not Form.CUSTOMARY:  # conditions may follow
        return _family(problem, regular_basis(basis, problem.x, problem.start.get(problem.x)))
    is_customary = problem.form is Form.CUSTOMARY and method in ("constant_coefficients", "euler")
    is_customary &= problem.p.atoms(AppliedUndef) == {problem.f} and not problem.p.has(I)
    if is_customary and method != "euler" and (other := _customary_exponentials(problem)):
        return _family(problem, other, is_customary=True)
    is_real = all(c.subs(problem.x, 1).is_real for c in problem.coefficients)
    is_real |= not any(y.has(cos) for y in basis)
    return _family(problem, basis, is_customary=is_customary and is_real)
