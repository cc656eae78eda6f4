"""Power series solutions of systems and chains.

The system is first decomposed, since a series solution of the equations as given may break a hidden
constraint at a later term. On a chain, the free derivatives take the given values or new constants,
and all others follow from the equations. The module ``formal`` does that, and treats the points
where it would divide by zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cmp_to_key
from itertools import product
from typing import Any

from sympy import Add, Basic, Eq, Expr, Integer, Integral, Mul, Order

from ..algebra.base import Structure
from ..algebra.chain import RegularDifferentialChain, kernel_chain
from ..algebra.conversion.answers import Constants, one_or_list
from ..algebra.conversion.conditions import read_initial_values
from ..algebra.conversion.reading import Reader, coefficient
from ..algebra.conversion.sizes import MAX_DEGREE, check_option
from ..algebra.conversion.systems import expression, read_system, relations
from ..algebra.conversion.writing import Writer
from ..algebra.functions.definitions import depends_on_a_sign, full_system
from ..algebra.functions.zero import vanishes
from ..algebra.ideal import RadicalDifferentialIdeal, rosenfeld_groebner, system_of
from ..algebra.ranking import Ranking, read_unknowns
from ..algebra.ring import DifferentialRing, alphabet
from ..algebra.sympy_internals import from_ordered
from ..algebra.thomas.decomposition import ThomasDecomposition
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.jets import Coefficient, JetIndex, Variable
from ..kernel.polynomial import Polynomial
from ..kernel.taylor import RegularExtension, jets_up_to, multifactorial, operators
from ..kernel.work import ceiling
from ..runtime.limits import limited
from .cauchy_data import point_values, split_conditions
from .formal import FormalSolution, InitialValueProblem, Unsettled
from .function_values import (
    NoSeries,
    deep_enough,
    is_special_value,
    with_companions,
    with_true_values,
)
from .jet_variety import JetVariety
from .local import frobenius_solution

_WORK_FOR_A_RANKING = 50_000_000  # about a second


@limited
def power_series_solution(
    eq: Any, func: Any = None, *, ics: Any = None, x0: Any = 0, n: int = 6
) -> Any:
    """The power series that solve an equation, a system, a chain or a decomposition.

    For one equation the result is an ``Eq``, or a list of them. For a system it is a list of
    ``Eq``, or a list of such lists. There is one for each family of solutions and each branch
    of an algebraic initial value. Values that are left open become ``C1``, ``C2``, ...

    A homogeneous linear ODE of order 2 or more may have no power series but 0 at a regular singular
    point. Without ``ics``, the result is then its general solution by Frobenius's method.

    Parameters
    ==========

    eq
        An equation, a system, a chain, an ideal, a Thomas decomposition or one of its cases.
    func
        The functions to expand. By default all.
    ics
        Values at the point, as for ``dsolve``. ``ValueError`` says which constraint they break.
        A PDE also takes values along a coordinate plane, as in ``{u(x, 0): sin(x)}``.
    x0
        The point, unless ``ics`` names it: a value, or a tuple or dict of values for a PDE.
    n
        The series end with terms of total degree ``n - 1``.

    Returns
    =======

    Eq or list
        Series with an ``O`` term, in the shapes that ``dsolve`` has.

    Raises
    ======

    ValueError
        If no series has the given values.
    UndecidedError
        If a singular point is not settled. Its ``partial`` has the series that are proved.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import power_series_solution
    >>> x = Symbol("x")
    >>> y = Function("y")
    >>> power_series_solution(y(x).diff(x) - 1 - y(x)**2, ics={y(0): 0})
    Eq(y(x), x + x**3/3 + 2*x**5/15 + O(x**6))
    >>> power_series_solution(y(x).diff(x) - y(x)**2, n=3)
    Eq(y(x), C1 + C1**2*x + C1**3*x**2 + O(x**3))
    >>> power_series_solution(y(x).diff(x)**2 - 4*y(x), ics={y(0): 0}, n=4)
    [Eq(y(x), x**2 + O(x**4)), Eq(y(x), O(x**4))]

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.3.5.
    """
    if not isinstance(n, int | Integer) or n < 1:
        raise ValueError(f"n={n} must be a positive integer")
    check_option("n", n, MAX_DEGREE)
    wanted = None if func is None else read_unknowns(func)
    system: list[Basic] | None
    if isinstance(eq, ThomasDecomposition):
        return _in_each_case(eq, func, {"ics": ics, "x0": x0, "n": n})
    if isinstance(eq, RegularDifferentialChain):
        ideal, system = RadicalDifferentialIdeal([eq]), relations(eq)
    elif isinstance(eq, RadicalDifferentialIdeal):
        ideal, system = eq, system_of(eq)
    else:
        system, ring = read_system(eq, None)
        if data := split_conditions(ics, ring)[1]:
            # Solved for the derivatives across the planes, the system leaves the data free.
            first = dict.fromkeys([*(x for datum in data for x in datum.plane), *ring.derivations])
            ranking = Ranking(
                [ring.unknowns],
                order="lex",
                derivations=list(first),
                arbitrary=ring.ranking.arbitrary,
            )
            ring = DifferentialRing(ring.derivations, ranking, ring.adjoined)
        ideal = rosenfeld_groebner(system, ring)
    ideal = deep_enough(ideal, int(n))
    solver = _Solver(ideal, system, wanted, ics, x0, int(n))
    alone = isinstance(eq, Expr | Eq) or (func is not None and isinstance(func, Expr))
    alone = alone and len(solver.functions) == 1

    found = None
    if (
        len(ideal.ring.derivations) > 1
        and solver.values
        and not solver.data
        and not isinstance(eq, Structure)
    ):
        found = _at_a_regular_point(
            solver, lambda other: _Solver(other, system, solver.functions, ics, x0, int(n))
        )
    solutions, doubt = (found, "") if found else solver.solve()
    if doubt and (wider := with_companions(ideal)) is not ideal:
        solutions, doubt = _Solver(wider, system, wanted, ics, x0, int(n)).solve()
    result = one_or_list([solution[0] if alone else solution for solution in solutions])
    if doubt:
        raise UndecidedError(doubt, partial=result)
    if (
        alone
        and not ics
        and isinstance(eq, Expr | Eq)
        and isinstance(result, Eq)
        and result.rhs.is_Order
    ):
        point = solver.point[ideal.ring.derivations[0]]
        general = frobenius_solution(expression(eq), result.lhs, point, int(n))
        return result if general is None else general
    return result


def _in_each_case(cases: ThomasDecomposition, func: Any, options: dict[str, Any]) -> Any:
    """The series of all cases. A case may have none at the point, or with the given values."""
    if not len(cases):
        raise ValueError(f"the decomposition has {cases}, so there is nothing to expand")
    wanted = None if func is None else read_unknowns(func)
    families, errors, doubts = list[list[Eq]](), [], []
    for case in cases:
        try:
            found = power_series_solution(case, wanted, **options)
        except UndecidedError as doubt:
            doubts.append(doubt)
            found = doubt.partial or []
        except ValueError as error:
            errors.append(error)
            continue
        families += [found] if found and isinstance(found[0], Eq) else found
    if not families and not doubts:
        raise errors[0]
    alone = isinstance(func, Expr) and all(len(family) == 1 for family in families)
    result = one_or_list([family[0] if alone else family for family in families])
    if doubts:
        raise UndecidedError(str(doubts[0]), partial=result)
    return result


def _at_a_regular_point(
    first: _Solver, solver_for: Callable[[RadicalDifferentialIdeal], _Solver]
) -> list[list[Eq]] | None:
    """The solutions of a PDE under a ranking for which no initial or separant vanishes.

    Whether a point is singular depends on the ranking, and a singular one is seldom settled.
    """
    ring, solutions, doubt = first.ring, *first.solve(only_regular=True)
    if not doubt:
        return solutions
    orders = product(
        (ring.unknowns, ring.unknowns[::-1]), (ring.derivations, ring.derivations[::-1])
    )
    for unknowns, variables in list(dict.fromkeys(tuple(map(tuple, o)) for o in orders))[1:]:
        ranking = Ranking(
            [list(unknowns)], derivations=list(variables), arbitrary=ring.ranking.arbitrary
        )
        with ceiling(_WORK_FOR_A_RANKING):
            other = rosenfeld_groebner(
                first.system, DifferentialRing(ring.derivations, ranking, ring.adjoined)
            )
            solutions, doubt = solver_for(deep_enough(other, first.n)).solve(only_regular=True)
            if not doubt:
                return solutions
    return None


class _Solver:
    """Takes the problem to the kernel, and the families back to SymPy."""

    def __init__(
        self,
        ideal: RadicalDifferentialIdeal,
        system: list[Basic] | None,
        wanted: list[Expr] | None,
        ics: Any,
        x0: Any,
        n: int,
    ) -> None:
        ring = self.ring = ideal.ring
        if not ring.derivations:
            raise ValueError("the system has no unknown function, so there is nothing to expand")
        self.functions = wanted or [f for f in ring.unknowns if not f.is_Symbol]
        for f in self.functions:
            if f not in ring.unknowns:
                raise ValueError(f"{f} is not among the unknowns {ring.unknowns}")
        self.ideal, self.system, self.n = ideal, system, n
        ics, self.data = split_conditions(ics, ring)
        self.point, self.values = read_initial_values(ics, x0, ring, (d.plane for d in self.data))
        self.writer = Writer(ring)
        self.context = [*(system or ideal), *self.values.values(), *self.point.values()]
        self.context += [datum.value for datum in self.data]

    def solve(self, *, only_regular: bool = False) -> tuple[list[list[Eq]], str]:
        """The solutions that are proved, and the reason why there may be more."""
        if not len(self.ideal):
            raise ValueError("the system has no solution: it implies 1 = 0")
        solutions: list[list[Eq]] = []
        doubt = ""
        for component in self.ideal:
            if solutions and not self.values and is_special_value(self.ideal[0], component):
                continue
            try:
                chain, problem, constants = self._problem(component)
                problem.only_regular = only_regular
                for family in problem.families(chain):
                    if depends_on_a_sign(Reader.on(self.ring, chain)):
                        doubt = f"whether the case {component} is defined depends on an exponent"
                    elif self.data and not self._leaves_data_free(chain, family):
                        doubt = (
                            f"the case {component} constrains the data along the plane, or is "
                            "singular at the point; give values at a point instead"
                        )
                    elif problem.keeps_inequations(family):
                        solutions += self._written(family, Constants(self.context + constants))
            except NoSeries as fault:
                doubt = doubt or str(fault)
            except Unsettled as open_point:
                doubt = doubt or open_point.reason.format(self.writer.display(open_point.culprit))
        if not solutions and not doubt and (open_ := self._open_arguments()):
            doubt = f"the values of {open_} at the point must solve an equation; give them in ics"
        if not solutions and not doubt:
            raise ValueError(self._contradiction())
        return [list(s) for s in dict.fromkeys(map(tuple, solutions))], doubt

    def _open_arguments(self) -> list[Expr]:
        """The jets inside functions that got generic values, though only special ones may fit."""
        letters = alphabet(self.ring)
        inner = dict.fromkeys(j for g in letters.family_of for j in letters.jets_inside(g))
        forms = (
            (j, chain.normal_form(j)) for j in inner if j not in self.values for chain in self.ideal
        )
        return list(
            dict.fromkeys(
                j for j, form in forms if set(letters.jets_inside(form)) - set(self.values)
            )
        )

    def _leaves_data_free(self, chain: Chain, family: FormalSolution) -> bool:
        """Otherwise the finitely many derivatives of the data that were used prove nothing."""
        is_bound = any(datum.is_bound_by(self.ring, chain) for datum in self.data)
        return isinstance(family.value, RegularExtension) and not is_bound

    def _problem(
        self, component: RegularDifferentialChain
    ) -> tuple[Chain, InitialValueProblem, list[Expr]]:
        ring, chain = self.ring, kernel_chain(component).fork()
        reader = Reader.on(ring, chain)
        equations, inequations = full_system(reader, self.system or relations(component))
        values, constant = dict(self.values), Constants(self.context)
        for jet, value in point_values(self.data, ring, chain, self.point, self.n):
            if not vanishes(values.setdefault(jet, value) - value, f"the value of {jet}"):
                raise ValueError(f"{jet} is given the two values {values[jet]} and {value}")
        fixed = with_true_values(component, reader, values, self.point, constant)
        for x in ring.derivations:
            chain.space.slot(coefficient(ring, x))
        for variable in chain.space.variables:
            if isinstance(variable, Coefficient):
                fixed[variable] = self.point.get(variable.label, variable.label)
        problem = InitialValueProblem(chain.space, equations, inequations, fixed, self.n)
        return chain, problem, list(values.values())

    def _written(self, family: FormalSolution, constant: Constants) -> Iterator[list[Eq]]:
        ring = self.ring
        unknowns = [*self.functions, *(s for s in ring.unknowns if s.is_Symbol)]
        rows = [
            list(jets_up_to(alphabet(ring).order, ring.unknowns.index(f), self.n - 1))
            for f in unknowns
        ]
        jets = [jet for row in rows for jet in row]
        # By increasing order, so that each coefficient finds the earlier ones ready.
        found = {jet: family.value(jet) for jet in sorted(jets, key=lambda jet: sum(jet.orders))}
        values = [found[jet] / multifactorial(jet.orders) for jet in jets]
        names = {}
        for jet in sorted(family.variety.parameters(family.tower, values), key=JetIndex.listing):
            f = alphabet(ring).generators[jet.function]
            if f in alphabet(ring).family_of and not isinstance(f, Integral):
                raise NoSeries(f"the equations of {f} do not determine it at this point")
            names[jet] = f if f.is_Symbol else constant()
        for branch in family.variety.branches(family.tower, values, names):
            coefficients = dict(zip(jets, branch, strict=True))
            sides = [
                (f, self._series(f, row, coefficients))
                for f, row in zip(unknowns, rows, strict=True)
            ]
            yield [Eq(f, series, evaluate=False) for f, series in sides if f != series]

    def _series(self, f: Expr, jets: list[JetIndex], coefficients: dict[JetIndex, Expr]) -> Expr:
        offsets = [x - a for x, a in self.point.items()]
        terms = (Mul(coefficients[j], *map(pow, offsets, j.orders)) for j in jets)
        polynomial = Add(*terms)
        if not f.args:
            return polynomial
        places = [(x, self.point[x]) for x in f.args]
        if len({a for _, a in places}) == 1:
            rests = [Order(Add(*((x - a) ** self.n for x, a in places)), *places)]
        else:  # SymPy has no Order at a point with unequal coordinates
            rests = [Order((x - a) ** self.n, (x, a)) for x, a in places]
        # Adding an Order takes a limit for every term. All of these are known to be larger.
        constant, rest = polynomial.as_coeff_Add()
        parts = sorted(
            [*(Add.make_args(rest) if rest else ()), *rests], key=cmp_to_key(Basic.compare)
        )
        return from_ordered(Add, [constant] * bool(constant) + parts)

    def _contradiction(self) -> str:
        """Why no series has the given values."""
        chain, problem, _ = self._problem(self.ideal[0])
        variety = JetVariety(chain.space.order, problem.fixed)
        fields = variety.components(())
        for p in self._constraints(chain, problem):
            (value,) = problem.at_point(variety, [p])
            top = variety.numerator(value)
            if not set(top.degrees) & set(variety.jets) and fields[0].reduce(top):
                shown = self.writer.display(p.without_coefficient_factor().canonical())
                hidden = "" if p in problem.equations else "hidden "
                return (
                    f"the initial values contradict the {hidden}constraint "
                    f"{shown} = 0; change one of them, or leave it out"
                )
        return (
            f"no power series solution has these values at {self.point}: the derivatives of the "
            "equations contradict them there, or the series makes a denominator or an inequation "
            "zero; try another point"
        )

    def _constraints(self, chain: Chain, problem: InitialValueProblem) -> Iterator[Polynomial]:
        """Consequences of the system, the more recognizable ones first."""
        space, highest = chain.space, max((sum(jet.orders) for jet in problem.given), default=0)
        for order in range(highest + 2):
            for operator in operators(len(space.order.derivations), order):
                yield from (p.prolong(operator) for p in problem.equations)
        yield from (prolonged := problem.prolongations(chain))
        # Eliminate the values that are not given.
        coefficients: dict[Variable, Expr] = {
            v: v.label for v in problem.fixed if isinstance(v, Coefficient)
        }
        variety = JetVariety(space.order, coefficients, lowest=problem.given)
        nonzero = problem.at_point(variety, chain.inequations)
        towers = variety.components(problem.at_point(variety, prolonged), nonzero)
        names = {variety.space.variables[i]: jet for i, jet in variety.jets.items()}

        def rename(v: Variable) -> Variable:
            return coefficient(self.ring, v.label) if isinstance(v, Coefficient) else names[v]

        for t in towers[0].elements if towers else ():
            if all(variety.jets.get(i) in problem.given for i in t.jets):
                yield t.into(space, rename)
