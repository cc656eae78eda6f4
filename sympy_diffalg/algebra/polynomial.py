"""An element of a differential ring."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sympy import Expr, Symbol

from ..kernel.polynomial import Polynomial
from ..kernel.reduction import lowest_terms
from .base import Structure, Substitution, strict
from .conversion.entry import entered
from .conversion.reading import Fraction, Reader
from .conversion.sizes import check_power
from .conversion.systems import expression
from .conversion.writing import Writer, quotient
from .ring import DifferentialRing, adjoining, infer_ring
from .text.notation import safe_names


class DifferentialPolynomial(Structure):
    """An element of a ``DifferentialRing``, as a ``Poly`` is one of a polynomial ring.

    Parameters
    ==========

    expr
        A polynomial in the unknowns and their derivatives. The coefficients may be
        rational in the independent variables and the generic constants.
    ring
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks. By default one orderly
        block of the functions in ``expr``.

    Raises
    ======

    ValueError
        If the expression is no polynomial in the unknowns of the ring.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import DifferentialPolynomial
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> p = DifferentialPolynomial(x*y.diff(x)**2 - 4*y)
    >>> p.diff(x)
    2*x*y'*y'' + y'**2 - 4*y'
    >>> p.leader, p.initial, p.separant
    (Derivative(y(x), x), x, 2*x*Derivative(y(x), x))
    >>> p.rank, p.order
    (Derivative(y(x), x)**2, 1)
    >>> (p + 4*y).as_expr()
    x*Derivative(y(x), x)**2
    """

    __slots__ = ("_fraction", "_ring")
    _fraction: Fraction
    _ring: DifferentialRing

    def __new__(cls, expr: Any, ring: Any = None) -> Any:
        if isinstance(expr, DifferentialPolynomial) and ring is None:
            return expr
        expr = expression(expr)
        ring = infer_ring([expr], ring)
        return cls._wrap(ring, *Reader(ring).polynomial(expr))

    @classmethod
    def _wrap(cls, ring: DifferentialRing, numerator: Polynomial, denominator: Polynomial) -> Any:
        obj = cls._blank()
        obj._ring, obj._fraction = ring, Fraction(*lowest_terms(numerator, denominator))
        return obj

    def _build_args(self) -> tuple[Any, ...]:
        return self._over_denominator(self._fraction.numerator), self._ring

    def _over_denominator(self, p: Polynomial) -> Expr:
        return Writer(self._ring).fraction(*lowest_terms(p, self._fraction.denominator))

    def _working_copy(self) -> Fraction:
        space = self._fraction.numerator.space.fork()
        return Fraction(*(p.into(space) for p in self._fraction))

    @property
    def ring(self) -> DifferentialRing:
        """The ring of the polynomial."""
        return self._ring

    def as_expr(self) -> Expr:
        """The polynomial as an ordinary expression, with ``Derivative``."""
        return self.args[0]

    @property
    def free_symbols(self) -> set[Symbol]:
        return set(self.as_expr().free_symbols)

    @property
    def _proper(self) -> Polynomial:
        if self._fraction.numerator.is_coefficient:
            raise ValueError(f"{self} involves no unknown, so it has no leader")
        return self._fraction.numerator

    @property
    def leader(self) -> Expr:
        """The highest derivative that occurs."""
        return Writer(self._ring).leader(self._proper)

    @property
    def rank(self) -> Expr:
        """The highest power of the leader."""
        return self.leader**self._proper.leading_degree

    @property
    def initial(self) -> Expr:
        """The coefficient of the rank."""
        return self._over_denominator(self._proper.initial)

    @property
    def separant(self) -> Expr:
        """The partial derivative by the leader."""
        return self._over_denominator(self._proper.separant)

    @property
    def order(self) -> int:
        """The highest order of a derivative that occurs; 0 if there is none."""
        p = self._fraction.numerator
        return max((sum(p.space.jet(i).orders) for i in p.jets), default=0)

    def diff(self, *symbols: Any, **options: Any) -> Any:
        """The derivative, with the arguments of ``Expr.diff``."""
        derivations = self._ring.derivations
        if not symbols and len(derivations) == 1:
            symbols = (derivations[0],)
        plain = all(isinstance(x, Symbol) and x in derivations for x in symbols)
        if not symbols or not plain or self._ring.adjoined:
            return DifferentialPolynomial(self.as_expr().diff(*symbols), self._ring)
        top, bottom = self._working_copy()
        for k in map(derivations.index, symbols):
            top, bottom = lowest_terms(top.diff(k) * bottom - top * bottom.diff(k), bottom * bottom)
        return self._wrap(self._ring, top, bottom)

    def _eval_derivative(self, symbol: Any) -> Any:
        return self.diff(symbol)

    def _combine(self, other: Any, operation: Callable[[Fraction, Fraction], Fraction]) -> Any:
        try:
            other = strict(other)
        except TypeError:
            return NotImplemented
        if isinstance(other, DifferentialPolynomial):
            if other._ring.args[:2] != self._ring.args[:2]:
                raise ValueError(
                    f"{self} and {other} lie in different rings; convert one with ring(p)"
                )
            adjoined = other._ring.adjoined
        elif isinstance(other, Expr):
            adjoined = [other]
        else:
            return NotImplemented
        if (ring := adjoining(self._ring, adjoined)) != self._ring:
            return ring(self.as_expr())._combine(other, operation)
        mine = self._working_copy()
        space = mine.numerator.space
        if isinstance(other, DifferentialPolynomial) and other._ring == ring:
            theirs = Fraction(*(p.into(space) for p in other._fraction))
        else:
            theirs = Reader(ring, space).polynomial(expression(other))
        return self._wrap(self._ring, *operation(mine, theirs))

    def __add__(self, other: Any) -> Any:
        return self._combine(other, Fraction.__add__)

    def __sub__(self, other: Any) -> Any:
        return self._combine(other, lambda a, b: a + -b)

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        return self._combine(other, Fraction.__mul__)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        def divide(a: Fraction, b: Fraction) -> Fraction:
            if not b.numerator:
                raise ZeroDivisionError(f"division of {self} by zero")
            top, bottom = lowest_terms(a.numerator * b.denominator, a.denominator * b.numerator)
            if not bottom.is_coefficient:
                raise ValueError(f"{other} does not divide {self}; use as_expr() for a fraction")
            return Fraction(top, bottom)

        return self._combine(other, divide)

    def __neg__(self) -> Any:
        return self._wrap(self._ring, -self._fraction.numerator, self._fraction.denominator)

    def __pos__(self) -> Any:
        return self

    def __pow__(self, exponent: Any) -> Any:
        exponent = entered(exponent)
        if not exponent.is_Integer or exponent < 0:
            raise ValueError(f"the exponent {exponent} must be a nonnegative integer")
        for p in self._fraction:
            check_power(self, p, int(exponent))
        return self._wrap(self._ring, *(p ** int(exponent) for p in self._fraction))

    def __bool__(self) -> bool:
        return bool(self._fraction.numerator)

    @property
    def is_zero(self) -> bool:
        """Whether this is the zero polynomial."""
        return not self

    def _substituted(self, substitute: Substitution) -> Any:
        # As for Poly: the result is an Expr when it has left the ring.
        expr = substitute(self.as_expr())
        try:
            result = DifferentialPolynomial(expr, substitute(self._ring))
        except ValueError:
            return expr
        return self if result == self else result

    def _display(self) -> Expr:
        return quotient(*map(Writer(self._ring).display, self._fraction))

    def _sympystr(self, printer: Any) -> Any:
        return printer._print(self._display())

    _pretty = _sympystr

    def _latex(self, printer: Any) -> Any:
        with safe_names(printer, shown := self._display()):
            return printer._print(shown)


DifferentialRing._element = DifferentialPolynomial
