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
from ...fields.univariate import Field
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
from .obstructions import is_obstructed
from .riccati import NoParametrization, NotLinear, linear_or_riccati, through_curve

# Where no theorem bounds the degree. The second search comes once nothing has refuted a solution.
_FIRST_DEGREE, _LAST_DEGREE = 20, 150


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
    eq: Any, func: Any = None, *, max_degree: int | None = None
) -> Eq | list[Eq] | None:
    """The general solution of an ODE, if it is a rational function of the variable.

    The result is an ``Eq`` in ``C1``, ``C2``, ..., or a list if several factors or conjugates have
    one. Each is verified exactly. None means that it is proved that there is none, not even one
    that is algebraic in its constants. That is decided for linear, Riccati and first-order
    autonomous equations, and for those of first order whose curve in ``(y, y')`` is parametrized
    rationally in the variable. At any order, the series of the solutions at their singular points
    usually refute one. Otherwise the search ends with ``UndecidedError``, whose ``partial`` lists
    the solutions of other factors.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.
    max_degree
        The degree at which the search ends, where the theory gives no bound. By default 20, and
        then 150 within a fixed amount of work.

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
    >>> rational_general_solution(y.diff(x, 2) - 6*y**2) is None
    True

    References
    ==========

    .. [1] Fernane, Solutions generales rationnelles des equations differentielles ordinaires,
           memoir, USTHB, 2005.
    """
    found = rational_solutions_of(eq, func, max_degree, thorough=True)
    return one_or_list(found) if found else None


def rational_solutions_of(
    eq: Any, func: Any, max_degree: int | None = None, *, thorough: bool
) -> list[Eq]:
    """The same as a list. Unless ``thorough``, a failed search is not followed up."""
    given, ring = read_system(eq, func)
    if ring.adjoined:
        return _with_constants(given, ring, max_degree, thorough)
    reader, p = read_ode(given, ring)
    (y,), excluded = ring.unknowns, {f for h in reader.system(given)[1] for f in h.factors()}
    found, undecided = [], []
    for f in p.factors():
        if f.leader == p.leader and f not in excluded:
            try:
                found += [Eq(y, s) for s in _of_factor(reader, f, given, max_degree, thorough)]
            except UndecidedError as error:
                undecided.append(str(error))
    if undecided:
        raise UndecidedError("; ".join(undecided), partial=found)
    return found


def _with_constants(
    given: list[Basic], ring: DifferentialRing, max_degree: int | None, thorough: bool
) -> list[Eq]:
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

    names, named = {Dummy(str(g)): g for g in ring.adjoined}, Writer(ring)
    for name, g in names.items():
        named.rename({p.space.variables[i]: name for i in reader.fraction(g)[0].degrees})

    def back(found: Any) -> list[Eq]:
        solutions = (s.xreplace(names) for s in as_list(found))
        return [s for s in solutions if _is_general_solution(s, given)]

    def with_symbols(q: Polynomial, thorough: bool = thorough) -> list[Eq]:
        try:
            return back(rational_solutions_of(named.expr(q), y, max_degree, thorough=thorough))
        except UndecidedError as error:
            error.partial = back(error.partial)
            raise

    def norm() -> Polynomial:
        """It has the solutions of all conjugate equations."""
        q = p
        for t in reversed(field.elements):
            q = resultant(q, t, t.leader) if q.degree(t.leader) else q
        return q

    is_exact = not alphabet(ring).unproved
    if is_exact and field.top_level(p) < 0:
        return with_symbols(p)
    if is_exact and p.has_constant_coefficients and ode_order(equation, y) == 1:
        return with_symbols(norm())
    if equation.free_symbols == {x} and all(g.is_algebraic for g in ring.adjoined):
        with suppress(NotLinear):
            solution = linear_or_riccati(equation, y, Constants(given))
            return [] if solution is None else [Eq(y, solution)]
    # With symbols for the numbers, solutions can be found but not refuted.
    with suppress(UndecidedError):
        if len(p.factors()) == 1 and (found := with_symbols(p, thorough=not is_exact and thorough)):
            return found
    if is_exact and thorough:
        with suppress(UndecidedError), ceiling(2 * SEARCH):
            conjugates = rational_solutions_of(named.expr(norm()), y, max_degree, thorough=True)
            if (found := back(conjugates)) or not conjugates:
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


def _of_factor(
    reader: Reader, p: Polynomial, given: list[Basic], max_degree: int | None, thorough: bool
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
    degree = _FIRST_DEGREE if max_degree is None else max_degree
    check_option("max_degree", degree, MAX_DEGREE)
    if found := _searched(p, degree, writer, x, names):
        return found
    if thorough and _is_refuted(p):
        return []
    if thorough and order == 1:
        with suppress(NoParametrization), ceiling(SEARCH):
            return as_list(through_curve(writer.expr(p), y, Constants(given)))
    if thorough and max_degree is None:
        with ceiling(2 * SEARCH):
            if found := _searched(p, _LAST_DEGREE, writer, x, names):
                return found
            degree = _LAST_DEGREE
    raise UndecidedError(
        f"no rational general solution of {writer.display(p.canonical())} = 0 has degree at "
        f"most {degree}, and no bound is known; raise max_degree"
    )


def _searched(
    p: Polynomial, degree: int, writer: Writer, x: Symbol, names: list[Symbol]
) -> list[Expr]:
    for _, image in islice(pade.images(p, degree, 6), 3):
        if image is None:
            break
        if found := _with_degrees_of(image, p, writer, x, names):
            return found
    return []


def _is_refuted(p: Polynomial) -> bool:
    with ceiling(SEARCH):
        return is_obstructed(p)
    return False


def _with_degrees_of(
    image: pade.RationalFunction, p: Polynomial, writer: Writer, x: Symbol, names: list[Symbol]
) -> list[Expr]:
    """Exact series suit small equations with many constants, and samples suit high degrees.

    The two take turns, with growing allowances.
    """

    def factored(e: Expr) -> Expr:
        if max(map(len, image)) <= _FIRST_DEGREE + 1:
            return factor(e)
        field = Field(x, [e])  # SymPy would take minutes
        return field.write(field.read(e))

    def by_series() -> list[Expr]:
        found = pade.through_generic_point(p, image, autonomous=False)
        return list(map(factored, _written(*found, x, names))) if found else []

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
        return list(map(factored, _fractions(branches(*family, names), cut, x)))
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
