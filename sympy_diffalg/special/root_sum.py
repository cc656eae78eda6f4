"""SymPy's ``RootSum``, made fit for solutions of linear ODEs.

At the initial point such a sum is one of a rational function. SymPy then expands it in symmetric
functions of the roots, which takes minutes from degree five on. But by Euler's formula, the sum of
``p(z)/q'(z)`` over the roots of a monic ``q`` of degree ``n`` is the coefficient of ``z**(n - 1)``
in the remainder of ``p`` modulo ``q``.
"""

from __future__ import annotations

from typing import Any

from sympy import (
    Dummy,
    Expr,
    Lambda,
    PurePoly,
    RootSum,
    Symbol,
    cancel,
    degree,
    div,
    invert,
    nsimplify,
    rem,
)


def _named_parts(e: Expr, z: Symbol, names: dict[Expr, Dummy]) -> Expr:
    """With a symbol for each part that is free of ``z`` and is no polynomial of few terms."""
    if not e.has(z):
        is_short = e.is_polynomial() and e.count_ops() < 8
        return e if is_short else names.setdefault(e, Dummy())
    if e.is_Add or e.is_Mul:
        constant, rest = e.as_independent(z, as_Add=e.is_Add)
        return e.func(*(_named_parts(g, z, names) for g in (constant, *e.func.make_args(rest))))
    return _named_parts(e.base, z, names) ** e.exp if e.is_Pow else e


class SumOverRoots(RootSum):
    """A ``RootSum`` that is quick at rational functions, and real where its roots are conjugate.

    ``dsolve`` writes one where an irreducible polynomial has no short formula for its roots. It
    prints as a ``RootSum``.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import SumOverRoots, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> value = dsolve(y.diff(x) - 1/(x**3 + x + 1), ics={y.subs(x, 0): 0}).rhs
    >>> value.has(SumOverRoots), value.subs(x, 1).evalf(6)
    (True, 0.630319)
    """

    __slots__ = ()

    @classmethod
    def _transform(cls, expr: Expr, x: Symbol) -> Any:
        # SymPy cannot factor a polynomial that has both floats and parameters.
        return super()._transform(nsimplify(expr, rational=True), x)

    @classmethod
    def _rational_case(cls, poly: PurePoly, func: Lambda) -> Expr:
        (z,) = func.variables
        names: dict[Expr, Dummy] = {}
        q = _named_parts(poly.monic().as_expr(z), z, names)
        summand = _named_parts(nsimplify(func.expr, rational=True), z, names)
        top, under = cancel(summand * q.diff(z)).as_numer_denom()
        if degree(under, z) == 1:  # the usual case, where Euclid's algorithm would swell
            inverse, value = div(q, under, z)
            top *= -inverse / value
        else:
            top *= invert(under, q, z) if under.has(z) else 1 / under
        total = rem(top, q, z).as_poly(z).nth(poly.degree() - 1)
        return total.xreplace({name: e for e, name in names.items()})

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

    def _code(self, printer: Any, roots: str, tidy: str) -> str:
        (z,), summand = self.fun.args
        numbers = ", ".join(map(printer._print, self.poly.all_coeffs()))
        loop = f"{printer._print(summand)} for {printer._print(z)} in {roots.format(numbers)}"
        return tidy.format(f"builtins.sum({loop})")

    def _numpycode(self, printer: Any) -> str:
        roots, tidy = (printer._module_format(f"numpy.{f}") for f in ("roots", "real_if_close"))
        return self._code(printer, roots + "([{}]) + 0j", tidy + "({}, 1e-9)")

    def _mpmathcode(self, printer: Any) -> str:
        roots, tidy = (printer._module_format(f"mpmath.{f}") for f in ("polyroots", "chop"))
        return self._code(printer, roots + "([{}], maxsteps=200, extraprec=200)", tidy + "({})")
