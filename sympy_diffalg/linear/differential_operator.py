"""The linear differential operator as a SymPy object.

It holds its coefficients as expressions. Each method reads them into a differential field, computes
there with the operators of ``operators``, and writes the result.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sympy import Basic, Dummy, Expr, Integer, S, Symbol, Tuple, ode_order
from sympy.printing.precedence import PRECEDENCE

from ..algebra.base import readable_repr
from ..algebra.conversion.applications import substituted
from ..algebra.conversion.sizes import MAX_ORDER, check_count
from ..algebra.conversion.systems import expression, read_unknowns_of
from ..algebra.functions.zero import holds_somewhere, is_zero, vanishes
from ..errors import UndecidedError
from ..fields.univariate import Field
from ..kernel.work import OutOfWork
from ..runtime.limits import limited
from .bases import annihilator, hyperexponential
from .exponential import hyperexponential_solutions
from .factors import right_factors
from .operators import Operator
from .rational import polynomial_solutions, rational_basis
from .solve import LinearEquation


def _of_equation(equation: Any, func: Any) -> tuple[list[Expr], Symbol]:
    p = expression(equation).doit(integrals=False)
    y, *others = read_unknowns_of(p, func)[1]
    if others or len(y.args) != 1:
        raise ValueError(f"{p} must be an ODE; give its one function of one variable, as in y(x)")
    jets = {y.diff(*y.args, k): Dummy() for k in range(ode_order(p, y) + 1)}
    plain, names = substituted(p, jets), jets.values()
    found = [plain.diff(name) for name in names]
    if any(c.has(*names, y.func) for c in found) or not is_zero(
        plain.subs(dict.fromkeys(names, 0))
    ):
        raise ValueError(f"{p} is not linear and homogeneous in {y}; use dsolve for such equations")
    return found, y.args[0]


def _factors(operator: Operator) -> list[Operator]:
    """Monic factors of a monic operator, from left to right."""
    with suppress(OutOfWork):  # the field holds only so many roots
        first = hyperexponential_solutions(operator)[:1] if operator.is_rational else []
        for right in [annihilator(operator.field, first)] if first else right_factors(operator):
            if right.order < operator.order:
                return [*_factors(divmod(operator, right)[0]), *_factors(right)]
    return [operator]


class DifferentialOperator(Basic):
    """A linear operator ``a0 + a1*Dx + ... + an*Dx**n``, where ``Dx`` is the derivative by ``x``.

    Explanation
    ===========

    Calling an operator applies it. Operators have ``+``, ``-``, ``*``, ``**`` and ``divmod``. The
    product is composition, so it does not commute. An expression counts as the operator that
    multiplies by it. Symbols other than the variable are generic constants.

    Parameters
    ==========

    source
        A homogeneous linear ODE, or the list of the coefficients from ``a0`` up.
    variable
        For a list, the variable. For an ODE, its function, which may be left out if it is evident.

    Examples
    ========

    >>> from sympy import Function, Symbol, sin
    >>> from sympy_diffalg import DifferentialOperator
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> L = DifferentialOperator(x*y.diff(x, 2) - y.diff(x) + 2*y, y)
    >>> L
    x*Dx**2 - Dx + 2
    >>> L.coefficients, L.order
    ((2, -1, x), 2)
    >>> D = DifferentialOperator([0, 1], x)
    >>> D*x - x*D
    1
    >>> (D + x)**2
    Dx**2 + 2*x*Dx + x**2 + 1
    >>> (D**2 + 1)(sin(x))
    0

    References
    ==========

    M. van der Put, M. F. Singer, Galois Theory of Linear Differential Equations, chapters 2 and 4.
    """

    __slots__ = ()

    def __new__(cls, source: Any, variable: Any = None) -> DifferentialOperator:
        if not isinstance(source, list | tuple | Tuple):
            source, variable = _of_equation(source, variable)
        if not isinstance(variable, Symbol):
            raise ValueError(f"the variable of the coefficients must be a symbol, not {variable}")
        given = list(map(expression, source))
        field = Field(variable, given)
        found = [field.write(field.read(c)) for c in given]
        while found and vanishes(found[-1], "the order of the operator"):
            found.pop()
        return super().__new__(cls, Tuple(*found), variable)

    @property
    def coefficients(self) -> tuple[Expr, ...]:
        """From that of order 0 up, in lowest terms. The zero operator has none."""
        return tuple(self.args[0])

    @property
    def variable(self) -> Symbol:
        """The symbol by which the operator differentiates."""
        return self.args[1]

    @property
    def order(self) -> int:
        """The highest power of the derivative; -1 for the zero operator."""
        return len(self.coefficients) - 1

    def _read(self, *others: Any) -> list[Operator]:
        """This operator and some others, or expressions, over one field."""
        x, rows = self.variable, [self.coefficients]
        for other in others:
            is_operator = isinstance(other, DifferentialOperator)
            if is_operator and other.variable != x:
                raise ValueError(f"{self} and {other} must have the same variable")
            rows.append(other.coefficients if is_operator else (expression(other),))
        field = Field(x, [c for row in rows for c in row])
        return [Operator(field, map(field.read, row)) for row in rows]

    def _written(self, operator: Operator) -> DifferentialOperator:
        return self.func(list(map(operator.field.write, operator.a)), self.variable)

    def _monic(self, *, rational: bool) -> Operator:
        if not self:
            raise ValueError("the operator is zero, so every function is a solution")
        operator = self._read()[0].monic()
        if rational and not operator.is_rational:
            raise UndecidedError(f"the coefficients of {self} are not rational; use solutions()")
        return operator

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __call__(self, function: Any) -> Expr:
        """The operator applied to an expression. The result is not simplified."""
        y = expression(function)
        return sum((c * y.diff(self.variable, k) for k, c in enumerate(self.coefficients)), S.Zero)

    def __sub__(self, other: Any) -> DifferentialOperator:
        return self._written(Operator.__sub__(*self._read(other)))

    def __neg__(self) -> DifferentialOperator:
        return self * -1

    def __add__(self, other: Any) -> DifferentialOperator:
        return -(-self - other)

    __radd__ = __add__

    def __rsub__(self, other: Any) -> DifferentialOperator:
        return -(self - other)

    def __mul__(self, other: Any) -> DifferentialOperator:
        return self._written(Operator.__mul__(*self._read(other)))

    def __rmul__(self, other: Any) -> DifferentialOperator:
        return self.func([other], self.variable) * self

    def __pow__(self, exponent: int) -> DifferentialOperator:
        if not isinstance(exponent, int | Integer) or exponent < 0:
            raise ValueError(f"the exponent of an operator must be 0, 1, 2, ..., not {exponent}")
        check_count("the exponent of an operator", exponent, MAX_ORDER)
        operator, power = self._read(1)
        for _ in range(exponent):
            power = operator * power
        return self._written(power)

    def adjoint(self) -> DifferentialOperator:
        """The formal adjoint, the sum of ``(-Dx)**k*ak``. Nothing is conjugated.

        >>> from sympy.abc import x
        >>> DifferentialOperator([0, 0, x], x).adjoint()
        x*Dx**2 + 2*Dx
        """
        return self._written(self._read()[0].adjoint())

    def right_divide(self, divisor: Any) -> tuple[DifferentialOperator, DifferentialOperator]:
        """``(Q, R)`` with ``self == Q*divisor + R``, where ``R`` has lower order than the divisor.

        ``divmod`` does the same.

        >>> from sympy.abc import x
        >>> D = DifferentialOperator([0, 1], x)
        >>> (D**2).right_divide(D - x)
        (Dx + x, x**2 + 1)
        """
        first, second = self._read(divisor)
        if not second.a:
            raise ZeroDivisionError("division by the zero operator")
        quotient, remainder = divmod(first, second)
        return self._written(quotient), self._written(remainder)

    __divmod__ = right_divide

    def right_gcd(self, other: Any) -> DifferentialOperator:
        """The monic greatest common right divisor. Its solutions are the common ones.

        >>> from sympy.abc import x
        >>> D = DifferentialOperator([0, 1], x)
        >>> (D**2 - 1).right_gcd(x*D**2 - (x + 1)*D + 1)
        Dx - 1
        """
        return self._written(Operator.common_right_factor(*self._read(other)))

    @limited
    def factors(self) -> list[DifferentialOperator]:
        """A factorization: operators whose product, from left to right, is this one.

        All but the first are monic, and their constants may be algebraic over those of the
        operator. The factors of order 2 and more are **not** proved irreducible, and other
        factorizations may exist. The search finds factors of order 1 on either side, from
        hyperexponential solutions, and those of order 2 in an operator of order 4. Where the
        coefficients are not rational, it finds the rational factors on either side.

        Examples
        ========

        >>> from sympy.abc import x
        >>> D = DifferentialOperator([0, 1], x)
        >>> (D**3 - x*D**2 - (x + 2)*D + x**2).factors()
        [Dx**2 - x, Dx - x]
        """
        operator = self._monic(rational=False)
        first, *others = map(self._written, _factors(operator) if self.order > 1 else [operator])
        return [self.coefficients[-1] * first, *others]

    @limited
    def polynomial_solutions(self) -> list[Expr]:
        """A basis of all polynomial solutions, for rational coefficients.

        Other coefficients, or a degree that is out of reach, raise ``UndecidedError``.

        Examples
        ========

        >>> from sympy.abc import x
        >>> DifferentialOperator([6, -2*x, 1], x).polynomial_solutions()
        [x*(2*x**2 - 3)/2]
        """
        operator = self._monic(rational=True)
        return list(map(operator.field.write, polynomial_solutions(operator)))

    @limited
    def rational_solutions(self) -> list[Expr]:
        """A basis of all rational solutions, for rational coefficients.

        Other coefficients, or a degree that is out of reach, raise ``UndecidedError``.

        Examples
        ========

        >>> from sympy.abc import x
        >>> DifferentialOperator([-2, 0, x**2], x).rational_solutions()
        [1/x, x**2]
        """
        operator = self._monic(rational=True)
        return list(map(operator.field.write, rational_basis(operator)))

    @limited
    def hyperexponential_solutions(self) -> list[Expr]:
        """Independent solutions with a rational ``y'/y``, for rational coefficients.

        There may be others. The search leaves out those that need algebraic numbers of degree 3 or
        more, a polynomial factor above degree 300, or more than 4096 choices of local exponents.

        Examples
        ========

        >>> from sympy.abc import x
        >>> DifferentialOperator([-x**2 - 1, 0, 1], x).hyperexponential_solutions()
        [exp(x**2/2)]
        """
        operator = self._monic(rational=True)
        with suppress(OutOfWork):
            field, found = operator.field, hyperexponential_solutions(operator)
            return [field.write(factor) * hyperexponential(field, rate) for factor, rate in found]
        raise UndecidedError(f"the local exponents of {self} need too many algebraic numbers")

    @limited
    def solutions(self) -> list[Expr]:
        """A basis of all solutions, in elementary and special functions and integrals.

        Each is verified by applying the operator. If no basis is found, or one is not verified,
        ``UndecidedError`` is raised.

        Examples
        ========

        >>> from sympy.abc import x
        >>> DifferentialOperator([-x, 0, 1], x).solutions()
        [airyai(x), airybi(x)]
        """
        if not self._monic(rational=False).order:
            return []
        found = LinearEquation(list(self.coefficients), self.variable).basis()
        if not found or not all(holds_somewhere(self(y)) for y in found):
            raise UndecidedError(f"no basis of {self} was found; try power_series_solution")
        return found

    def _printed(self, printer: Any, power: Callable[[int], str], times: str) -> str:
        """Each coefficient stands to the left of its power of the derivative."""
        terms = []
        for k, c in reversed(list(enumerate(self.coefficients))):
            if k and c != 0:
                sign, c = ("-", -c) if c.could_extract_minus_sign() else ("", c)
                factor = printer.parenthesize(c, PRECEDENCE["Mul"], strict=True) + times
                terms.append(sign + ("" if c == 1 else factor) + power(k))
            elif c != 0:
                terms.append(printer._print(c))
        signed = (
            f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in terms[1:]
        )
        return terms[0] + "".join(signed) if terms else "0"

    def _sympystr(self, printer: Any) -> str:
        name = f"D{printer._print(self.variable)}"
        return self._printed(printer, lambda k: f"{name}**{k}" if k > 1 else name, "*")

    def _latex(self, printer: Any) -> str:
        name = rf"\partial_{{{printer._print(self.variable)}}}"
        return self._printed(printer, lambda k: f"{name}^{{{k}}}" if k > 1 else name, " ")

    def _sympyrepr(self, printer: Any) -> str:
        return readable_repr(f"{type(self).__name__}({', '.join(map(printer._print, self.args))})")
