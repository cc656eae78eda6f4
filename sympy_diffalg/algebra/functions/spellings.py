"""Other ways to write an expression, under which the zero test sees more relations.

A ring takes ``sin(x)`` and ``exp(I*x)``, or ``x**a`` and ``exp(a*log(x))``, for unrelated
generators. Written through ``exp`` and ``log`` alone, they share theirs. Every step here is an
identity of the principal values: everywhere, or else near a given point.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import sympy
from sympy import QQ, Add, CRootOf, Expr, I, Mul, Pow, S, default_sort_key, exp, log, sfield
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction
from sympy.functions.elementary.trigonometric import (
    InverseTrigonometricFunction,
    TrigonometricFunction,
)
from sympy.polys.matrices import DomainMatrix

from .enclosure import enclosure
from .families import expanded

Values = Mapping[Expr, Expr]
_ONE = sympy.Dummy("one")  # as a factor, it keeps SymPy from turning exp(pi*log(x)) into x**pi


def through_conjugates(expr: Expr) -> Expr:
    """The real and imaginary parts of an algebraic number, through its conjugate."""
    parts = {}
    for part in expr.atoms(sympy.re, sympy.im):
        if isinstance(z := part.args[0], CRootOf) and isinstance(w := z.conjugate(), CRootOf):
            parts[part] = (z + w) / 2 if isinstance(part, sympy.re) else (z - w) / (2 * I)
    return expr.xreplace(parts)


def _split_logarithm(z: Expr, near: Values | None) -> Expr:
    """``log(z)`` as a sum over factors. That is right up to whole turns, which ``near`` counts."""
    # Factoring would turn exponentials back into powers.
    names = {g: sympy.Dummy() for g in sorted(z.atoms(exp), key=default_sort_key)}
    back = {name: g for g, name in names.items()}
    powers = (f.as_base_exp() for f in Mul.make_args(sympy.factor(z.xreplace(names))))
    factors = [(b.xreplace(back), e) for b, e in powers]
    if near is not None:
        total = Add(*(e * (b.exp if isinstance(b, exp) else log(b)) for b, e in factors))
        turns = enclosure((log(z) - total) / (2 * S.Pi * I), {**near, _ONE: S.One})
        if turns is not None and (k := turns.unique_fmpz()) is not None:
            return total + 2 * S.Pi * I * int(k)
    positive = [(b, e) for b, e in factors if b.is_positive]
    return Add(*(e * log(b) for b, e in positive)) + log(
        Mul(*(b**e for b, e in factors if not b.is_positive))
    )


def _through_exponentials(expr: Expr, near: Values | None) -> Expr:
    """An equal expression with fewer kinds of functions, from the inside out."""

    def each(term: Any) -> Any:
        if isinstance(term, TrigonometricFunction) and not (term.args[0] / S.Pi).is_Rational:
            return term.rewrite(exp, deep=False)
        if isinstance(term, HyperbolicFunction):
            return term.rewrite(exp, deep=False)
        if isinstance(term, InverseTrigonometricFunction | InverseHyperbolicFunction):
            return term.rewrite(log, deep=False).replace(log, lambda z: _split_logarithm(z, near))
        if isinstance(term, log):
            return _split_logarithm(term.args[0], near)
        if term.is_Pow and not expanded(term.exp).is_Rational:
            return exp(expanded(_ONE * term.exp * _split_logarithm(term.base, near)))
        if term.is_Pow and not term.exp.is_Integer and not term.base.is_number:
            content, rest = sympy.together(term.base).as_content_primitive()
            return content**term.exp * Pow(rest, term.exp)
        return term

    return expr.replace(lambda e: isinstance(e, Expr) and bool(e.args), each, simultaneous=False)


def _with_independent_exponents(expr: Expr) -> Expr:
    """Exponents such as ``a/(a + 1)``, ``1/(a + 1)`` and 1, over a basis of their span."""
    terms = {
        g: [t.as_coeff_Mul() for t in Add.make_args(expanded(g.exp.xreplace({_ONE: S.One})))]
        for g in expr.atoms(exp)
    }
    monomials = sorted(
        {m for row in terms.values() for _, m in row}
        | {g.xreplace({_ONE: S.One}) for g in expr.atoms(log)},
        key=lambda m: (sympy.count_ops(m), default_sort_key(m)),
    )
    if all(m.as_numer_denom()[1].is_Atom for m in monomials):
        return expr.xreplace({_ONE: S.One})
    names = {I: sympy.Dummy()}
    field, fractions = sfield([m.xreplace(names) for m in monomials], domain=QQ)
    common = field.ring.one
    for f in fractions:
        common = common.lcm(f.denom)
    numerators = [f.numer * common.exquo(f.denom) for f in fractions]
    rows = [
        [p.get(e, QQ.zero) for p in numerators] for e in sorted({e for p in numerators for e in p})
    ]
    matrix, pivots = DomainMatrix(rows, (len(rows), len(monomials)), QQ).rref()
    weights = matrix.to_Matrix()
    value = {
        m: Add(*(weights[i, j] * monomials[k] for i, k in enumerate(pivots)))
        for j, m in enumerate(monomials)
    }
    return expr.xreplace(
        {g: exp(Add(*(q * value[m] for q, m in row))) for g, row in terms.items()}
    ).xreplace({_ONE: S.One})


def spellings(expr: Expr, near: Values | None) -> Iterator[Expr]:
    """Equal expressions, the cheapest first."""
    yield (expr := through_conjugates(expr))
    with suppress(sympy.PolynomialError):
        if (other := _with_independent_exponents(_through_exponentials(expr, near))) != expr:
            yield other
