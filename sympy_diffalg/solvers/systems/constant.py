"""Linear ODEs with constant coefficients: any number of them, of any order, with forcing.

The equations are solved for their highest derivatives, and the lower derivatives become unknowns.
That gives ``X' = A*X + F(t)``, whose homogeneous part is solved in ``linear.modes``. The forcing
``F`` is reduced to that case, term by term.

A product of powers of ``t``, exponentials, sines and cosines has only finitely many such products
in its derivatives. They become further unknowns, with known initial values, and so resonance needs
no special care. If a term is switched on at ``t = a``, its response is the solution that starts
from rest there, times ``Heaviside(t - a)``. An impulse at ``a`` starts a solution of the
homogeneous system there. Any other term ``g`` is a sum of impulses, so that its response is the
integral of ``G(t - u)*g(u)``, where ``G`` is the response to one impulse (Duhamel's principle).

Conjugate eigenvalues are written together: two of them by sines and cosines or by a square root,
and more as a ``RootSum``. The parameters are generic, so an answer may have a pole where two
eigenvalues meet.

See E. A. Coddington and N. Levinson, Theory of Ordinary Differential Equations, chapter 3.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import factorial, prod
from typing import Any, NamedTuple

from flint import fmpq
from sympy import (
    Add,
    DiracDelta,
    Dummy,
    Expr,
    Heaviside,
    Integral,
    Lambda,
    Mul,
    PurePoly,
    S,
    Symbol,
    Tuple,
    cos,
    cosh,
    count_ops,
    default_sort_key,
    exp,
    factor_terms,
    posify,
    sin,
    sinh,
    sqrt,
)
from sympy.core.function import AppliedUndef

from ...algebra.base import NOT_FINITE
from ...algebra.conversion.answers import Constants
from ...algebra.conversion.conditions import read_condition
from ...algebra.conversion.equations import Equations
from ...errors import NotApplicable, UndecidedError
from ...fields.budgets import DECOMPOSITION, STEP, attempt
from ...fields.elements import ONE, ZERO, power
from ...fields.germs import from_point
from ...fields.integration.antiderivative import antiderivative, integral_from
from ...fields.univariate import Field
from ...kernel.field import Value, common_denominator
from ...kernel.jets import JetIndex
from ...kernel.matrices import nullspace
from ...kernel.tower import Split
from ...kernel.work import Meter, OutOfWork
from ...linear.modes import (
    ConstantSystem,
    Eigenvalue,
    Mode,
    Vector,
    length,
    lowered,
    parts_of,
    scaled,
)
from ...linear.pde.system import jet_index
from ...special.root_sum import SumOverRoots
from ..piecewise import STEPS, break_orders, piece_after, switches

_TERM = 2000  # the work of writing one term as an expression

Term = tuple[Expr, Expr, Expr]
"""An exponential, a sine or the like beside it, and their coefficient."""


class _Input(NamedTuple):
    """A term of the forcing. It is switched on at ``start``, or always on if that is None."""

    start: Expr | None
    function: Expr


def _terms(e: Expr, x: Symbol, meter: Meter) -> dict[Expr, Expr]:
    """The constant factor of each product of functions. ``expand`` would enter denominators."""
    constant, rest = e.as_independent(x, as_Add=False)
    found: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    if rest.is_Add:
        for g, c in (pair for part in rest.args for pair in _terms(part, x, meter).items()):
            found[g] += constant * c
        return {g: c for g, c in found.items() if c != 0}
    for factor in Mul.make_args(rest):
        base, k = factor.as_base_exp()
        if base.is_Add and k.is_Integer and k > 0:
            others, own = _terms(rest / base, x, meter), _terms(base, x, meter)
            meter.charge(5 * _TERM * len(others) * len(own))
            products = (a * b * (g * h) for g, a in others.items() for h, b in own.items())
            return {g: constant * c for g, c in _terms(Add(*products), x, meter).items()}
    return {rest: constant} if constant != 0 else {}


def _is_line(e: Expr, x: Symbol) -> bool:
    return bool(e.is_polynomial(x)) and not e.diff(x).has(x)


def _is_elementary(g: Expr, x: Symbol) -> bool:
    """Whether the derivatives of a product have only finitely many different terms."""
    for base, k in (factor.as_base_exp() for factor in Mul.make_args(g)):
        is_wave = isinstance(base, sin | cos | sinh | cosh) and _is_line(base.args[0], x)
        is_power = (base == x or is_wave) and k.is_Integer and k > 0
        if not is_power and (base.has(x) or not _is_line(k, x)):
            return False
    return True


def _inputs(g: Expr, x: Symbol, meter: Meter) -> list[tuple[_Input, Expr]]:
    """A product of functions as a combination of inputs."""
    breaks, *others = attempt(STEP, break_orders, x, g) or [(), ()]
    if g.has(DiracDelta):
        h = min(g.atoms(DiracDelta), key=default_sort_key)
        if others or len(switches(g, x)) != 1 or len(h.args) > 1 or (g / h).has(DiracDelta):
            raise NotApplicable
        weight = (g / h).subs(x, breaks[0]) / abs(h.args[0].diff(x))
        return [(_Input(breaks[0], DiracDelta(x)), weight)]
    if breaks and not others:
        starts = [None, *breaks]
        pieces = [S.Zero, *(piece_after(g, x, breaks[:k]) for k in range(len(starts)))]
        found = [
            (_Input(start, h), c)
            for start, (before, after) in zip(starts, pairwise(pieces), strict=True)
            for h, c in _terms(after - before, x, meter).items()
        ]
        if all(_is_elementary(key.function, x) for key, _ in found):
            return found
    return [(_Input(None, g), S.One)]


class _Spelling:
    """The real functions in which the modes of one eigenvalue are written."""

    def __init__(self, field: Field, root: Eigenvalue) -> None:
        self.field, self.root, q = field, root, root.q
        self.oscillates, self.centre = False, -q[-2] / root.degree
        self.rate = factor_terms(field.write(self.centre)) if root.degree < 3 else Dummy("z")
        if root.degree == 2:
            # The roots are centre +- outside*sqrt(inside), with a factor I if they oscillate.
            number, factors = field.factorization(square := self.centre * self.centre - q[0])
            halves = (power(field.of(f), int(k / 2)) for f, k in factors)
            unit = sqrt(abs(number)).as_coeff_Mul()[0]
            self.outside = prod(halves, start=field.read(unit))
            inside = square / (self.outside * self.outside)
            # A parameter of unknown sign counts as positive. The other form would be right too.
            self.oscillates = bool(posify(field.write(inside))[0].is_nonpositive)
            self.inside = -inside if self.oscillates else inside
            self.radical = sqrt(field.write(self.inside))
            self.gap = field.write(self.outside) * self.radical

    def parts(self, value: Any) -> list[Value]:
        """The coefficients of the powers of ``z``, or for a quadratic of 1 and the square root."""
        if self.root.degree != 2:
            return parts_of(value)
        a, b = [*parts_of(value), ZERO][:2]
        return [a + b * self.centre, b * self.outside]

    def polynomial(self, parts: Sequence[Value]) -> Expr:
        return Add(*(self.field.write(c) * self.rate**k for k, c in enumerate(parts)))

    def branches(self, value: Any, t: Expr, *, joined: bool = False) -> list[list[Term]]:
        """``value*exp(z*t)``: at both roots of a quadratic, or its real and imaginary part."""
        growth, write = exp(self.rate * t), self.field.write
        if self.root.degree != 2:
            return [[(growth, S.One, self.polynomial(self.parts(value)))]]
        a, b = self.parts(value)
        a, angle = write(a), self.gap * t
        forms = (write(b), self.radical), (write(b * self.inside), 1 / self.radical)
        b, radical = min(forms, key=lambda form: count_ops(form[0]))
        if not radical.free_symbols:
            b, radical = b * radical, S.One
        if self.oscillates:
            return [
                [(growth, cos(angle), a), (growth, radical * sin(angle), -b)],
                [(growth, radical * cos(angle), -b), (growth, sin(angle), -a)],
            ]
        if joined and self.gap.free_symbols:
            return [[(growth, cosh(angle), 2 * a), (growth, radical * sinh(angle), 2 * b)]]
        rates = {k: factor_terms(self.rate + k * self.gap) for k in (-1, 1)}
        return [[(exp(z * t), S.One, a + k * b * radical)] for k, z in rates.items()]

    def duals(self, u: Expr) -> list[Expr]:
        """The factors with which the branches at ``t`` sum to the mode at ``t - u``."""
        if self.root.is_scaled:
            return [exp(-self.rate * u) / self.polynomial(self.root.slope.parts)]
        values = [Add(*(Mul(*term) for term in terms)) for terms in self.branches(ONE, -u)]
        return [2 * values[0], -2 * values[1]] if self.oscillates else values


class _Solver:
    """The equations as a first-order system, and the terms of the answer that are found so far."""

    def __init__(self, equations: list[Expr], functions: list[Expr], meter: Meter) -> None:
        self.functions, self.meter, (self.x,) = functions, meter, functions[0].args
        rows = list(map(self._row, equations))
        jets = sorted(key for row in rows for key in row if not isinstance(key, _Input))
        orders = {jet.function: jet.orders[0] for jet in jets}
        if not all(orders.get(i) for i in range(len(functions))):
            raise NotApplicable
        self.jets = [JetIndex(i, (k,)) for i, order in orders.items() for k in range(order)]
        self.places = [self.jets.index(JetIndex(i, (0,))) for i in orders]
        inputs = list(dict.fromkeys(k for row in rows for k in row if isinstance(k, _Input)))
        # The elementary inputs and the terms of their derivatives are unknowns too.
        self.drivers = [key for key in inputs if _is_elementary(key.function, self.x)]
        rates = []
        for start, g in self.drivers:
            meter.charge(50 * _TERM)
            rates.append(
                {_Input(start, h): c for h, c in _terms(g.diff(self.x), self.x, meter).items()}
            )
            self.drivers += [key for key in rates[-1] if key not in self.drivers]
        self.unknowns: list[Any] = [*self.jets, *self.drivers]
        self.coefficients = Tuple(*dict.fromkeys(c for row in rows + rates for c in row.values()))
        self.field = Field(self.x, self.coefficients.args, meter)
        values = {c: self.field.read(c) for c in self.coefficients}
        tops = [JetIndex(i, (order,)) for i, order in orders.items()]
        free = [*self.unknowns, *(key for key in inputs if key not in self.drivers)]
        meter.charge(20 * len(rows) * len(free))
        matrix = [[values[row[key]] if key in row else ZERO for key in tops + free] for row in rows]
        solved = nullspace(matrix, len(tops) + len(free))
        if not solved[0][len(tops)]:  # a highest derivative is free
            raise NotApplicable
        index = {key: i for i, key in enumerate(self.unknowns)}
        columns = {
            key: {self.places[i] + orders[i] - 1: c for i, c in enumerate(v[: len(tops)]) if c}
            for key, v in zip(free, solved, strict=True)
        }
        self.impulses = {key: column for key, column in columns.items() if key not in index}
        first_order = [
            {i + 1: ONE}
            if k + 1 < orders[f]
            else {j: columns[key][i] for key, j in index.items() if i in columns[key]}
            for i, (f, (k,)) in enumerate(self.jets)
        ]
        first_order += [{index[key]: values[c] for key, c in row.items()} for row in rates]
        self.system = ConstantSystem(self.field, self.field.read(self.x), first_order, meter)
        self.spellings = {root: _Spelling(self.field, root) for root in self.system.eigenvalues}
        self.terms: Any = {f: defaultdict(lambda: defaultdict(list)) for f in functions}

    def _row(self, p: Expr) -> dict[Any, Expr]:
        """The coefficient of each jet and of each input."""
        x, applied = self.x, p.atoms(AppliedUndef)
        own, names = [f for f in self.functions if f in applied], {f.func for f in self.functions}
        if not (rows := Equations([p], own).rows):
            raise NotApplicable
        forcing = (terms := rows[0]).pop(S.One)
        if Tuple(*terms.values()).has(x) or any(g.func in names for g in applied - set(own)):
            raise NotApplicable
        row: dict[Any, Expr] = {jet_index(j, self.functions, [x]): c for j, c in terms.items()}
        for g, c in _terms(forcing, x, self.meter).items():
            for key, weight in _inputs(g, x, self.meter):
                row[key] = row.get(key, S.Zero) + c * weight
        return {key: c for key, c in row.items() if c != 0}

    def add(
        self, root: Eigenvalue, mode: Mode, t: Expr, weights: list[Expr], switch: Expr = S.One
    ) -> None:
        """Add the branches of a mode to the answer. A single weight asks for their sum."""
        spelling, joined = self.spellings[root], len(weights) == 1
        weights = weights * 2 if joined and not spelling.oscillates else weights
        for f, i in zip(self.functions, self.places, strict=True):
            for e, value in mode.get(i, {}).items():
                self.meter.charge(_TERM * (root.degree + 5 * length(root.q)))
                branches = spelling.branches(value * (ONE / factorial(-e - 1)), t, joined=joined)
                for weight, terms in zip(weights, branches, strict=False):
                    for growth, wave, c in terms:
                        group = self.terms[f][switch, growth, root if root.degree > 2 else None]
                        group[wave].append(Mul(weight, c, t ** (-e - 1)))

    def respond(self, values: dict[int, Expr], t: Expr, switch: Expr, modes: Any) -> None:
        """Add the ``modes`` of the solution with these initial values."""
        starts: dict[Expr, Vector] = defaultdict(dict)
        for i, value in values.items():
            # The solution is linear in its initial values, so most can stay outside the field.
            atoms = value.atoms(Expr) - value.atoms(Add, Mul) - self.coefficients.free_symbols
            is_inside = all(a.is_Rational or a.is_Pow and a.exp.is_Integer for a in atoms)
            inside, weight = (value, S.One) if is_inside else value.as_coeff_Mul()
            if entry := self.field.read(inside):
                starts[weight][i] = entry
        for weight, start in starts.items():
            for root, mode in modes(start):
                self.add(root, mode, t, [weight * self.spellings[root].duals(S.Zero)[0]], switch)

    def convolve(self, column: Vector, g: Expr, origin: Expr | None) -> None:
        """Add the integral of ``G(x - u)*g(u)``, with the factors in ``x`` taken out of it."""
        x = self.x
        for root, mode in self.system.modes(column):
            for k in range(-min((e for series in mode.values() for e in series), default=0)):
                integrands = [
                    d * g * (-x) ** k / factorial(k) for d in self.spellings[root].duals(x)
                ]
                weights = [_integral(h, x, origin, root.degree < 3) for h in integrands]
                self.add(root, lowered(mode, k), x, weights)

    def add_constants(self, constants: Constants) -> None:
        """They are numbered by the term that each has in the first function where it occurs."""
        basis, places = list(self._basis()), []
        for j, (root, mode) in enumerate(basis):
            first = min(i for i in mode if mode[i])
            e, value = min(mode[first].items(), key=lambda term: term[0])
            branches = self.spellings[root].branches(value, self.x)
            for k in range(root.degree):
                terms = branches[0 if root.degree > 2 or self.spellings[root].oscillates else k]
                term = Mul(*map(factor_terms, terms[0]))
                places.append((first, default_sort_key(term), -e, j, k))
        names = {place[-2:]: constants() for place in sorted(places)}
        for j, (root, mode) in enumerate(basis):
            weights, z = [names[j, k] for k in range(root.degree)], self.spellings[root].rate
            if root.degree > 2:
                weights = [Add(*(c * z**k for k, c in enumerate(weights)))]
            self.add(root, mode, self.x, weights)

    def _basis(self) -> Iterator[tuple[Eigenvalue, Mode]]:
        for root, spelling in self.spellings.items():
            for block, k in zip(self.system.blocks, root.multiplicities, strict=True):
                is_own = k and block.unknowns[0] < len(self.jets)
                for mode in self.system.basis(root, block, k) if is_own else ():
                    own = mode if sum(root.multiplicities) == 1 else mode.keys() & block.unknowns
                    pivots = [max(own), min(own)] if k == 1 and root.degree < 3 else []
                    yield root, self._normalized(spelling, mode, pivots)

    def _normalized(self, spelling: _Spelling, mode: Mode, pivots: list[int]) -> Mode:
        """A multiple without a denominator that can be zero, if possible with 1 at a pivot."""
        field, multiples = self.field, []
        for other in (scaled(mode, 1 / mode[i][-1] if i >= 0 else ONE) for i in pivots or [-1]):
            values = (v for i in self.places for v in other.get(i, {}).values())
            parts = (c for v in values for c in spelling.parts(v) if not isinstance(c, fmpq))
            factors = field.factorization(field.of(common_denominator(field.tower, parts)[1]))[1]
            poles = [f**k for f, k in factors if field.expanded(f).is_zero is not False]
            if not poles:
                return other
            multiples.append(scaled(other, prod(map(field.of, poles))))
        return multiples[0]

    def solve(self, ics: dict[Expr, Expr] | None, constants: Constants) -> dict[Expr, Expr]:
        x, origin, values = self.x, S.Zero, dict[int, Expr]()
        if ics:
            origin, values = self._cauchy_data(ics)
        else:
            self.add_constants(constants)
        drivers = list(enumerate(self.drivers, len(self.jets)))
        values |= {i: g.subs(x, origin) for i, (start, g) in drivers if start is None}
        for a in dict.fromkeys(start for start, _ in self.drivers if start is not None):
            # What is switched on before the origin has to be switched off on the way back.
            passed = Heaviside(origin - a) if ics and a != origin else S.Zero
            own = {i: g for i, (start, g) in drivers if start == a}
            values |= {i: passed * g.subs(x, origin) for i, g in own.items()}
            there = {i: g.subs(x, a) for i, g in own.items()}
            self.respond(there, x - a, Heaviside(x - a) - passed, self.system.modes)
        modes = self.system.modes if ics else self.system.forced_modes
        self.respond(values, x - origin, S.One, modes)
        for (a, g), column in self.impulses.items():
            if a is None:
                self.convolve(column, g, origin if ics else None)
            else:
                switch = Heaviside(x - a) - (Heaviside(origin - a) if ics else 0)
                for root, mode in self.system.modes(column):
                    self.add(root, mode, x - a, self.spellings[root].duals(S.Zero)[:1], switch)
        return {f: self._collected(f) for f in self.functions}

    def _cauchy_data(self, ics: dict[Expr, Expr]) -> tuple[Expr, dict[int, Expr]]:
        x, read = self.x, [read_condition(key, self.functions) for key in ics]
        jets = [jet_index(jet, self.functions, [x]) for jet, _ in read]
        origin, *others = {point.get(x, S.NaN) for _, point in read}
        data = Tuple(origin, *ics.values())
        if others or sorted(jets) != self.jets or data.has(x, *NOT_FINITE):
            raise NotApplicable
        return origin, dict(zip(map(self.jets.index, jets), data[1:], strict=True))

    def _collected(self, f: Expr) -> Expr:
        parts = defaultdict(list)
        for (switch, growth, root), waves in self.terms[f].items():
            part = growth * Add(*(wave * Add(*terms) for wave, terms in waves.items()))
            if root:
                z, q = self.spellings[root].rate, common_denominator(self.field.tower, root.q)[0]
                polynomial = self.spellings[root].polynomial(list(map(self.field.of, q)))
                part = SumOverRoots.new(PurePoly(polynomial, z), Lambda(z, part))
            parts[switch].append(part)
        return Add(*(switch * Add(*terms) for switch, terms in parts.items()))


def _integral(g: Expr, x: Symbol, origin: Expr | None, is_explicit: bool) -> Expr:
    """An antiderivative, which is zero at the origin if there is one."""
    constant, g = g.as_independent(x, as_Add=False)
    is_open = not is_explicit or g.has(*STEPS)
    if origin is None:
        return constant * (Integral(g, x) if is_open else antiderivative(g, x))
    return constant * (
        from_point(Integral(g, x), {x: origin}) if is_open else integral_from(g, x, origin)
    )


def constant_coefficient_solution(
    equations: list[Expr], functions: list[Expr], ics: dict[Expr, Expr] | None = None
) -> dict[Expr, Expr] | None:
    """The general solution in ``C1``, ``C2``, ..., or the solution of a Cauchy problem.

    The result is None unless the equations are linear with constant coefficients and can be solved
    for their highest derivatives, and ``ics``, if given, has all lower derivatives at one point.
    ``UndecidedError`` means that the work is spent.
    """
    arguments = {f.args for f in functions}
    if len(equations) != len(functions) or [len(args) for args in arguments] != [1]:
        return None
    meter = Meter(DECOMPOSITION // 4)
    try:
        return _Solver(equations, functions, meter).solve(ics, Constants(equations))
    except (NotApplicable, Split):
        return None
    except OutOfWork as error:
        if error.args[0] is not meter:
            raise
        raise UndecidedError(
            "the solution of these linear equations is too large to write; give numbers for some "
            "parameters, or initial values"
        ) from None
