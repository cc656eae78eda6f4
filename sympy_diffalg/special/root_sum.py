"""SymPy's ``RootSum``, made fit for solutions of linear ODEs.

At the initial point such a sum is one of a rational function. SymPy then expands it in symmetric
functions of the roots, which takes minutes from degree five on. But by Euler's formula, the sum of
``p(z)/q'(z)`` over the roots of a monic ``q`` of degree ``n`` is the coefficient of ``z**(n - 1)``
in the remainder of ``p`` modulo ``q``.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, Lambda, PurePoly, RootSum, Symbol, cancel, invert, nsimplify, rem


class SumOverRoots(RootSum):
    """A ``RootSum`` that is quick at rational functions, and real where its roots are conjugate."""

    __slots__ = ()

    @classmethod
    def _transform(cls, expr: Expr, x: Symbol) -> Any:
        # SymPy cannot factor a polynomial that has both floats and parameters.
        return super()._transform(nsimplify(expr, rational=True), x)

    @classmethod
    def _rational_case(cls, poly: PurePoly, func: Lambda) -> Expr:
        (z,) = func.variables
        q, summand = poly.monic().as_expr(z), nsimplify(func.expr, rational=True)
        top, under = cancel(summand * q.diff(z)).as_numer_denom()
        top *= invert(under, q, z) if under.has(z) else 1 / under
        return rem(top, q, z).as_poly(z).nth(poly.degree() - 1)

    def doit(self, **hints: Any) -> Expr:
        """Cardano's formula comes only on request, with ``roots=True``."""
        return super().doit(**{"roots": False, **hints})

    def _eval_derivative(self, x: Symbol) -> Expr:
        """The roots move with a parameter of the polynomial, which SymPy overlooks."""
        (z,), summand = self.fun.args
        q = self.poly.as_expr(z)
        slope = summand.diff(x) - summand.diff(z) * q.diff(x) / q.diff(z)
        return self.new(self.poly, Lambda(z, slope))

    def _eval_evalf(self, prec: int) -> Expr:
        value = super()._eval_evalf(2 * prec)
        if value is self or value.free_symbols:
            return value
        real, imaginary = value._evalf(2 * prec).as_real_imag()
        return real if abs(imaginary) * 2**prec <= abs(real) else value._evalf(prec)
