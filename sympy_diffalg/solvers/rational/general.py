"""The choice of a method for each factor of an ODE."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from typing import Any

from sympy import Add, Basic, Dummy, Eq, Expr, Ne, Symbol, factor, ode_order

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import Constants, as_list, new_constants, one_or_list
from ...algebra.conversion.reading import Reader
from ...algebra.conversion.sizes import MAX_DEGREE, check_option
from ...algebra.conversion.systems import read_system
from ...algebra.conversion.writing import Writer
from ...algebra.functions.definitions import definitions
from ...algebra.functions.zero import is_zero
from ...algebra.ring import DifferentialRing, alphabet
from ...algebra.roots import all_roots
from ...errors import UndecidedError
from ...fields.budgets import GLANCE, SEARCH, STEP
from ...kernel.jets import JetIndex
from ...kernel.polynomial import Polynomial, simplicity
from ...kernel.resultants import resultant
from ...kernel.tower import Tower
from ...kernel.work import ceiling
from ...runtime.limits import limited
from ...series.jet_variety import JetVariety
from ...singular.components import read_equation, with_leader
from . import pade
from .constants import branches, simplest_constants
from .interpolated import interpolated_family
from .riccati import NotLinear, linear_or_riccati

DEFAULT_SEARCH_DEGREE = 20  # where no theorem bounds the degree


def read_ode(eq: Any, func: Any) -> tuple[Reader, Polynomial]:
    reader, p = read_equation(eq, func)
    ring = reader.ring
    if len(alphabet(ring).generators) != 1 or len(ring.derivations) != 1:
        raise ValueError(
            f"{eq} must be an ODE for one function, but it has {alphabet(ring).generators}"
        )
    if not any(with_leader(p, eq).leading_jet.orders):
        raise ValueError(f"{eq} has no derivative, so it is no differential equation; use solve")
    return reader, p


@limited
def rational_general_solution(
    eq: Any, func: Any = None, *, max_degree: int = DEFAULT_SEARCH_DEGREE
) -> Eq | list[Eq] | None:
    """The general solution of an ODE, if it is a rational function of the variable.

    The result is an ``Eq`` in ``C1``, ``C2``, ..., or a list if several factors or conjugates have
    one. Each is verified exactly. None means that it is proved that there is none. That is decided
    for linear, Riccati and first-order autonomous equations. For others the search ends at
    ``max_degree`` with ``UndecidedError``, whose ``partial`` lists the solutions of other factors.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.
    max_degree
        The degree at which the search ends, where the theory gives no bound.

    Returns
    =======

    Eq, list or None
        The solution, or one for each factor that has one.

    Raises
    ======

    UndecidedError
        If the search ends without a solution or a proof that there is none.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import rational_general_solution
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> rational_general_solution(y.diff(x)**2 - y**3)
    Eq(y(x), 4/(C1 + x)**2)
    >>> rational_general_solution(x*y.diff(x) + x*y**2 - y)
    Eq(y(x), 2*x/(C1 + x**2))
    >>> rational_general_solution(y.diff(x) - y) is None
    True

    References
    ==========

    .. [1] Fernane, Solutions generales rationnelles des equations differentielles ordinaires,
           memoir, USTHB, 2005.
    """
    given, ring = read_system(eq, func)
    if ring.adjoined:
        solutions = _with_constants(given, ring, max_degree)
        return one_or_list(solutions) if solutions else None
    reader, p = read_ode(given, ring)
    (y,), excluded = ring.unknowns, {f for h in reader.system(given)[1] for f in h.factors()}
    found, undecided = [], []
    for f in p.factors():
        if f.leader == p.leader and f not in excluded:
            try:
                found += [Eq(y, s) for s in factor_solutions(reader, f, given, max_degree)]
            except UndecidedError as error:
                undecided.append(str(error))
    if undecided:
        raise UndecidedError("; ".join(undecided), partial=found)
    return one_or_list(found) if found else None


def _with_constants(given: list[Basic], ring: DifferentialRing, max_degree: int) -> list[Eq]:
    """The solutions of an equation with constants such as ``sqrt(2)`` or ``exp(a)``."""
    if len(ring.unknowns) != 1 or len(ring.derivations) != 1:
        raise ValueError(f"{given} must be an ODE for one function, but it has {ring.unknowns}")
    (y,), (x,), writer = ring.unknowns, ring.derivations, Writer(ring)
    if varying := [g for g in ring.adjoined if g.has(x)]:
        raise UndecidedError(f"the coefficients must be rational in {x}, and {varying} are not")
    reader, p = read_equation(given, ring, adjoined=True)
    field = Tower(p.space, sorted(definitions(reader)[0], key=simplicity))
    p = field.reduce(p)
    equation = writer.expr(p)

    def with_symbols(q: Polynomial) -> list[Eq]:
        names, named = {Dummy(str(g)): g for g in ring.adjoined}, Writer(ring)
        for name, g in names.items():
            named.rename({p.space.variables[i]: name for i in reader.fraction(g)[0].degrees})

        def back(found: Any) -> list[Eq]:
            solutions = (s.xreplace(names) for s in as_list(found))
            return [s for s in solutions if _is_general_solution(s, given)]

        try:
            return back(rational_general_solution(named.expr(q), y, max_degree=max_degree))
        except UndecidedError as error:
            error.partial = back(error.partial)
            raise

    if field.top_level(p) < 0 and not alphabet(ring).unproved:
        return with_symbols(p)
    if not alphabet(ring).unproved and p.has_constant_coefficients and ode_order(equation, y) == 1:
        # The norm has the solutions of all conjugate equations.
        for t in reversed(field.elements):
            p = resultant(p, t, t.leader) if p.degree(t.leader) else p
        return with_symbols(p)
    if equation.free_symbols == {x} and all(g.is_algebraic for g in ring.adjoined):
        with suppress(NotLinear):
            solution = linear_or_riccati(equation, y, Constants(given))
            return [] if solution is None else [Eq(y, solution)]
    # With symbols for the numbers, solutions can be found but not refuted.
    if len(p.factors()) == 1 and (found := with_symbols(p)):
        return found
    raise UndecidedError(
        f"no rational general solution was found, but {ring.adjoined} may allow one"
    )


def _is_general_solution(solution: Eq, given: list[Basic]) -> bool:
    """An exact test, in the field of the constants."""
    y, value = solution.args
    if value.has(*NOT_FINITE):
        return False
    for p in given:
        rest = (p.lhs - p.rhs if p.is_Relational else p).subs(y, value)
        if is_zero(rest) is not (not isinstance(p, Ne)):
            return False
    return len(new_constants([solution], given)) >= max(ode_order(p, y) for p in given)


def factor_solutions(
    reader: Reader, p: Polynomial, given: list[Basic], max_degree: int
) -> list[Expr]:
    """The rational general solutions of an irreducible equation: one, its conjugates, or none."""
    (x,), (y,), writer = reader.ring.derivations, reader.ring.unknowns, Writer(reader.ring)
    order, constant = p.leading_jet.orders[0], Constants(given)
    names = [constant() for _ in range(order)]
    value = p.space.slot(JetIndex(0, (0,)))
    if order == 1 and not _passes_fuchs_test(p, value):
        return []
    if order == 1 and p.has_constant_coefficients:
        if not p.degree(value):  # lines
            slopes = all_roots(writer.expr(p).xreplace({y.diff(x): names[0]}), names[0])
            return [names[0] + slope * x for slope in slopes]
        return _autonomous(p, x + names[0])
    if p.leading_degree == 1:
        with suppress(NotLinear):
            return as_list(linear_or_riccati(writer.expr(p), y, Constants(given)))
    check_option("max_degree", max_degree, MAX_DEGREE)
    for _, image in islice(pade.images(p, max_degree, 6), 3):
        if image is None:
            break
        if found := _with_degrees_of(image, p, writer, x, names):
            return found
    raise UndecidedError(
        f"no rational general solution of {writer.display(p.canonical())} = 0 has degree at "
        f"most {max_degree}, and no bound is known; raise max_degree"
    )


def _with_degrees_of(
    image: pade.RationalFunction, p: Polynomial, writer: Writer, x: Symbol, names: list[Symbol]
) -> list[Expr]:
    """Exact series suit small equations with many constants, and samples suit high degrees.

    The two take turns, with growing allowances.
    """

    def by_series() -> list[Expr]:
        found = pade.through_generic_point(p, image, autonomous=False)
        return list(map(factor, _written(*found, x, names))) if found else []

    work = GLANCE if p.leading_degree > 1 else SEARCH  # only an algebraic extension swells soon
    while True:
        with ceiling(work):
            return by_series()
        with ceiling(work := 50 * work):
            family = interpolated_family(p, image, writer)
            break
    if family is None:
        return by_series()
    cut = len(image.numerator)
    if not family.relations:
        return list(map(factor, _fractions(branches(*family, names), cut, x)))
    with ceiling(STEP):  # other coefficients may be related by a lower degree
        return _fractions(simplest_constants(*family, names), cut, x)
    return _fractions(branches(*family, names), cut, x)


def _passes_fuchs_test(p: Polynomial, value: int) -> bool:
    """A rational general solution has no movable branch point, which bounds the degrees in y."""
    parts = p.coefficients(p.leader)
    return all(c.degree(value) <= 2 * (p.leading_degree - k) for k, c in parts.items())


def _autonomous(p: Polynomial, shifted: Expr) -> list[Expr]:
    """All solutions are translates of one, whose degree is at most that of ``p`` in y'."""
    degree = p.leading_degree
    for _, image in pade.images(p, degree, 2):
        if image is None:
            return []
        if max(map(len, image)) == degree + 1 and len(p.jets) == len(p.degrees):
            if f := pade.reconstructed(p, degree):
                return _written(JetVariety(p.space.order, {}), Tower(p.space), f, shifted, [])
        elif found := pade.through_generic_point(p, image, autonomous=True):
            return _written(*found, shifted, [])
    raise AssertionError


def _written(
    variety: JetVariety, tower: Tower, f: pade.RationalFunction, x: Expr, names: list[Symbol]
) -> list[Expr]:
    values = [*f.numerator, *f.denominator]
    symbols = {jet: Dummy() for jet in sorted(variety.parameters(tower, values))}
    pairs, relations = variety.expressions(tower, values, symbols)
    rows = [[top / bottom for top, bottom in pairs]]
    if symbols or relations:
        rows = simplest_constants(rows[0], list(symbols.values()), relations, names)
    return _fractions(rows, len(f.numerator), x)


def _fractions(rows: list[list[Expr]], cut: int, x: Expr) -> list[Expr]:
    """In each row, the first ``cut`` coefficients are those of the numerator."""
    z = Dummy()
    fractions = (
        [Add(*(c * z**k for k, c in enumerate(part))) for part in (row[:cut], row[cut:])]
        for row in rows
    )
    return [(top / bottom).xreplace({z: x}) for top, bottom in fractions]
