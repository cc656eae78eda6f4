"""Differential polynomials as a paper shows them: each monomial in the derivatives only once."""

from __future__ import annotations

from typing import Any

from sympy import Add, Expr, Mul, S, count_ops, factor
from sympy.printing.pretty.stringpict import prettyForm

from ..conversion.writing import OrderedSum
from ..jet import Jet
from ..sympy_internals import uses_unicode

_LONGEST_FACTORED = 100  # terms; a longer coefficient would not fit on a page in any form


class Term(Expr):
    """A coefficient that prints before its monomial. SymPy would put a sum after it."""

    __slots__ = ()
    is_commutative = True

    def _sympystr(self, printer: Any) -> str:
        coefficient, monomial = map(printer._print, self.args)
        return f"({coefficient})*{monomial}" if self.args[0].is_Add else f"{coefficient}*{monomial}"

    def _latex(self, printer: Any) -> str:
        coefficient, monomial = map(printer._print, self.args)
        return (
            rf"\left({coefficient}\right)" if self.args[0].is_Add else coefficient
        ) + f" {monomial}"

    def _pretty(self, printer: Any) -> prettyForm:
        coefficient, monomial = map(printer._print, self.args)
        if self.args[0].is_Add:
            coefficient = prettyForm(*coefficient.parens())
        return prettyForm(*coefficient.right("⋅" if uses_unicode(printer) else "*", monomial))


def _term(parts: list[Expr], monomial: Expr) -> Expr:
    coefficient = Add(*parts)
    if len(parts) == 1:
        return coefficient * monomial
    first = coefficient.as_ordered_terms()[0]
    sign = S.NegativeOne if first.could_extract_minus_sign() else S.One
    coefficient = Add(*(sign * part for part in parts))
    if len(parts) <= _LONGEST_FACTORED:
        coefficient = min(factor(coefficient), coefficient, key=count_ops)
    if coefficient.could_extract_minus_sign() and not coefficient.is_Add:
        sign, coefficient = -sign, -coefficient
    return sign * Term(coefficient, monomial)


def collected(expr: Expr) -> Expr:
    """The same for printing, with the monomials in their order. A quotient is done part by part."""
    if expr.is_Pow and isinstance(expr.base, OrderedSum):
        return expr.func(collected(expr.base), expr.exp, evaluate=False)
    if expr.is_Mul and expr.has(OrderedSum):
        return Mul(*map(collected, expr.args), evaluate=False)
    if not isinstance(expr, OrderedSum):
        return expr
    groups: dict[Expr, list[Expr]] = {}
    for term in expr.args:
        coefficient, monomial = term.as_independent(Jet, as_Add=False)
        groups.setdefault(monomial, []).append(coefficient)
    free = groups.pop(S.One, [])
    terms = [*(_term(parts, monomial) for monomial, parts in groups.items()), *free]
    return OrderedSum(*terms) if len(terms) > 1 else terms[0]
