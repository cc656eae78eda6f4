"""Linear and Riccati equations, for which the existence of a rational general solution is decided.

Both come down to the rational solutions of a linear equation, of which all can be found.

So does a first-order equation whose curve in ``(y, y')`` has a proper parametrization
``(P(x, t), Q(x, t))`` that is rational in ``x``. Along a solution, ``t' = (Q - P_x)/P_t``. Since
``t`` is also a rational function of ``x``, ``y`` and ``y'``, the one equation has a rational
general solution exactly if the other has, however that depends on its constant. By Fuchs's
criterion, the equation for ``t`` must then be linear or Riccati's.

References: N. T. Vo, G. Grasegger, F. Winkler, Deciding the existence of rational general solutions
for first-order algebraic ODEs, J. Symbolic Comput. 87, 2018.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count

from sympy import Dummy, Expr, Poly, S, Symbol, cancel, factor, ode_order
from sympy.polys.matrices import DomainMatrix

from ...algebra.functions.zero import is_zero
from ...fields.univariate import Field
from ...kernel.field import Value
from ...kernel.reduction import product
from ...linear.rational import rational_solutions
from .curves import parametrize

cancel_over_numbers = partial(cancel, extension=True)


class NotLinear(Exception):
    """An equation is neither linear nor of Riccati's form."""


class NoParametrization(Exception):
    """The curve of an equation has a positive genus, or no rational point of it was found."""


def _linear_solution(
    coefficients: list[Expr], right: Expr, x: Symbol, names: list[Symbol]
) -> Expr | None:
    particular, basis = rational_solutions(coefficients, right, x)
    if particular is None or len(basis) < len(names):
        return None
    return particular + sum(c * f for c, f in zip(names, basis, strict=True))


def _riccati_solution(a: Expr, b: Expr, c: Expr, x: Symbol, constant: Symbol) -> Expr | None:
    """The rational general solution of ``y' = a + b*y + c*y**2``.

    Substituting ``y = -(u'/u + h)/c`` gives ``u'' = r*u``. All ``u'/u`` are rational exactly when
    all products of two solutions ``u`` are, and those solve the symmetric square.
    """
    field = Field(x, [a, b, c])
    A, B, C = map(field.read, (a, b, c))
    H = (B + field.diff(C) / C) / 2
    h = field.write(H)
    top, bottom = map(field.expanded, field.fraction(H * H - field.diff(H) - A * C))
    square = [
        -2 * (top.diff(x) * bottom - top * bottom.diff(x)),
        -4 * top * bottom,
        S.Zero,
        bottom**2,
    ]
    basis = rational_solutions(square, S.Zero, x)[1]
    if len(basis) < 3:
        return None
    # At an ordinary point, the products that vanish are u1*u2 and u1**2, where u1 vanishes.
    point = next(k for k in count() if is_zero(bottom.subs(x, k)) is False)
    jets = DomainMatrix.from_list_sympy(
        3,
        3,
        [[cancel_over_numbers(w.diff(x, k).subs(x, point)) for w in basis] for k in range(3)],
        extension=True,
    )
    inverse = jets.to_field().inv().to_Matrix()
    product, squared = (cancel_over_numbers(inverse.col(k).dot(basis)) for k in (1, 2))
    P, Q = (
        Poly(part, x, field=True, extension=True)
        for part in cancel_over_numbers(product / squared).as_numer_denom()
    )
    logarithmic = cancel_over_numbers(
        squared.diff(x) / squared / 2 - Q.diff().as_expr() / Q.as_expr()
    )
    # The echelon basis of the pencil makes the constant independent of the point.
    P, Q = sorted((P.monic(), Q.monic()), key=Poly.degree, reverse=True)
    Q = (Q - P).monic() if P.degree() == Q.degree() else Q
    pencil = (P - Q * P.nth(Q.degree())).as_expr() + constant * Q.as_expr()
    return factor(-(logarithmic + pencil.diff(x) / pencil + h) / c)


def linear_or_riccati(equation: Expr, y: Expr, constant: Callable[[], Symbol]) -> Expr | None:
    """The rational general solution of a polynomial equation, or None. Raises ``NotLinear``."""
    (x,), order = y.args, ode_order(equation, y)
    jets = {y.diff(x, k): Dummy() for k in range(order + 1)}
    p = Poly(equation.xreplace(jets), *jets.values())
    value, *_, top = jets.values()
    monomials = [*jets.values(), S.One] if p.total_degree() == 1 else [top, value**2, value, S.One]
    coefficients = list(map(p.coeff_monomial, monomials))
    if sum(c != 0 for c in coefficients) < len(p.terms()) or min(order, p.total_degree()) > 1:
        raise NotLinear
    if p.total_degree() == 1:
        names = [constant() for _ in range(order)]
        solution = _linear_solution(coefficients[:-1], -coefficients[-1], x, names)
    else:
        c, b, a = (cancel_over_numbers(-q / coefficients[0]) for q in coefficients[1:])
        solution = _riccati_solution(a, b, c, x, constant())
    # The written form has passed through SymPy's algebraic fields, so it is checked.
    if solution is not None and is_zero(equation.subs(y, solution)) is not True:
        raise AssertionError(f"{solution} does not solve {equation}")
    return solution


def _parametrized(field: Field, curve: Expr, pair: list[Symbol], t: Symbol) -> list[Value]:
    """A curve of degree 2 in one coordinate is first made a conic, which spares its resolution."""
    p = field.fraction(field.read(curve))[0]
    slots = {z: next(iter(field.fraction(field.read(z))[0].degrees)) for z in pair}
    for a, b in (pair, pair[::-1]):
        if p.degree(slots[b]) == 2 and p.degree(slots[a]) > 1:
            A, B, C = (p.coefficients(slots[b]).get(k, p * 0) for k in (2, 1, 0))
            discriminant = B * B - A * C * 4
            root = product(p.space, (f ** (e // 2) for f, e in discriminant.all_powers().items()))
            conic = b**2 - field.expanded(core := discriminant / root**2)
            is_conic = core.degree(slots[a]) in (1, 2)
            if not is_conic or not (found := parametrize(conic, a, b, t, algebraic=False)):
                raise NoParametrization
            first, w = map(field.read, found)
            A, B, root = (field.composed(q, {slots[a]: first}) for q in (A, B, root))
            return [first, (root * w - B) / (2 * A)][:: 1 if a == pair[0] else -1]
    if not (found := parametrize(curve, pair[0], pair[1], t, algebraic=False)):
        raise NoParametrization
    return list(map(field.read, found))


def through_curve(equation: Expr, y: Expr, constant: Callable[[], Symbol]) -> Expr | None:
    """The same for an irreducible first-order equation. Raises ``NoParametrization``."""
    (x,), value, slope, t = y.args, Dummy(), Dummy(), Dummy()
    curve = equation.xreplace({y.diff(x): slope, y: value})
    field = Field(x, [curve, t])
    P, Q = _parametrized(field, curve, [value, slope], t)
    (slot,) = field.fraction(field.read(t))[0].degrees
    top, bottom = field.fraction(P)
    by_t = field.of(top.partial(slot) * bottom - top * bottom.partial(slot), bottom**2)
    top, bottom = field.fraction((Q - field.diff(P)) / by_t)
    if bottom.degree(slot) or top.degree(slot) > 2:
        return None
    riccati = field.expanded(bottom) * y.diff(x) - field.expanded(top).xreplace({t: y})
    if (moving := linear_or_riccati(riccati, y, constant)) is None:
        return None
    top, bottom = (field.composed(q, {slot: field.read(moving)}) for q in field.fraction(P))
    solution = top / bottom
    if field.read_with(curve, {value: solution, slope: field.diff(solution)}):
        raise AssertionError(f"{field.write(solution)} does not solve {equation}")
    return field.write(solution)
