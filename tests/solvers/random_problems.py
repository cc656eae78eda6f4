"""Initial value problems of the classical kinds, and their comparison with numerical integration.

``python -m tests.solvers.random_problems FIRST LAST`` counts the outcomes for a range of seeds.
"""

import random
import sys
import warnings
from collections import Counter

import numpy as np
from scipy.integrate import solve_ivp
from sympy import (
    Abs,
    Eq,
    Function,
    Heaviside,
    I,
    Integral,
    Max,
    Order,
    Piecewise,
    Pow,
    Rational,
    S,
    Symbol,
    cos,
    cosh,
    exp,
    hyper,
    lambdify,
    log,
    nan,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
    tan,
    tanh,
    zoo,
)

from sympy_diffalg import UndecidedError, dsolve

x, y, v, w = Symbol("x"), *symbols("y v w")
HALF = S.Half
REACH = 9  # on each side of the point, which is past several periods


class Draw(random.Random):
    def number(self):
        return self.choice([-3, -2, -1, -1, -HALF, HALF, 1, 1, 2, 3]) * S.One

    def positive(self):
        return abs(self.number())

    def of_x(self):
        a, b = self.number(), self.positive()
        return self.number() * self.choice(
            [1, 1, 1, x, x, x + a, x**2, 1 / x, 1 / (x + a), 1 / (x**2 + b), x / (x**2 + b)]
            + [1 / (x**2 - b), sin(b * x), cos(x), cos(x) ** 2, tan(x), 1 / cos(x), exp(a * x)]
            + [1 / (b + 1 + cos(x)), 1 / (b + 1 + sin(2 * x)), tanh(x), sqrt(x**2 + b), Abs(x - a)]
            + [sqrt(x**2), sqrt(4 - x), 1 / sqrt(25 - x**2), log(x**2), Heaviside(x - a), sign(x)]
        )

    def of_y(self):
        a, b = self.number(), self.positive()
        return self.choice(
            [
                y**2,
                y**3,
                1 / y,
                1 / y**2,
                y * (a - y),
                y**2 + b,
                y**2 - b,
                y * (b - y**2),
                exp(a * y),
            ]
            + [
                sin(y),
                cos(y),
                cos(y) ** 2,
                b + 1 + cos(y),
                tan(y),
                1 / cos(y),
                sqrt(Abs(y)),
                Abs(y),
            ]
            + [sqrt(y + 5), sqrt(y**2 + b), sqrt(25 - y**2), y * log(y**2), (y**2 + b) / y, cosh(y)]
            + [y / (y + a), 1 + exp(y), y * Abs(y), b - y * Abs(y), (y**2 + 1) ** (3 * HALF)]
            + [(y + 5) ** Rational(1, 3), 1 / (y + a), Max(y, 1), y**2 * (1 - y), tanh(y)]
        )

    def forcing(self):
        a, b = self.number(), self.positive()
        return self.choice(
            [0, 0, a, a * x, exp(a * x), sin(b * x), x * cos(x), exp(-x) * sin(b * x), sin(x) ** 2]
            + [Heaviside(x - a), x * Heaviside(a - x), Abs(x), Piecewise((a, x < b), (x, True))]
        )

    def first_order(self):
        a, b, c = self.number(), self.number(), self.number()
        u, line = y / x, a * x + b * y + c
        return self.choice(
            [
                lambda: self.of_x() * self.of_y(),
                lambda: self.of_x() * self.of_y(),
                lambda: a * self.of_y(),
                lambda: self.of_x() * y + self.choice([a, a * x]),
                lambda: a * y + self.forcing(),
                lambda: self.of_x(),
                lambda: self.choice([a, a / x, a * x]) * y + b * y ** self.choice([2, 3, -1, -2]),
                lambda: u + a * self.choice([u**2, 1 / u, exp(u), sqrt(1 + u**2), tan(u), u**3]),
                lambda: self.choice([line**2, exp(line), sin(line), cos(line), 1 / line]),
                lambda: -(2 * a * x + b * y) / (b * x + 2 * c * y),
                lambda: sqrt(x * y) * a,
                lambda: a * y**2 + b / x**2,
                lambda: a * (y - x) ** 2 + 1,
            ]
        )()

    def second_order(self):
        a, b = self.number(), self.number()
        return self.choice(
            [
                lambda: self.choice([0, a]) * v + b * y + self.forcing(),
                lambda: self.choice([0, a]) * v + b * y + self.forcing(),
                lambda: a * v / x + b * y / x**2 + self.choice([0, 0, x]),
                lambda: self.of_x() * v + self.choice([0, 0, a]),
                lambda: self.of_x(),
                lambda: -y + self.choice([1 / cos(x), tan(x), 1 / (2 + cos(x))]),
                lambda: (
                    a * self.choice([v**2, v**2 + b, sqrt(1 + v**2), v**3, v * Abs(v), x * v**2])
                ),
                lambda: a * self.choice([v**2 / y, y * v, (1 + v**2) / y, v**2 * tan(y)]),
                lambda: a * self.choice([sin(y), y**3, y**2, y + b * y**3, exp(y), 1 / y**3]),
                lambda: self.choice([a * x * y, -v / x + a * y, -2 * v / x + a * y, a * x**2 * y]),
                lambda: Piecewise((a, x < 1), (b, True)) * y,
            ]
        )()

    def third_order(self):
        a, b = self.number(), self.number()
        return self.choice(
            [
                lambda: (
                    a * w + b * v + self.choice([0, a]) * y + self.choice([0, a, exp(x), cos(x)])
                ),
                lambda: a * y * v + b * v,
                lambda: self.choice([a * w / x, a * w**2, 3 * w**2 / (2 * v), self.of_x()]),
            ]
        )()

    def problem(self):
        """The highest derivative, the point and the values, all regular."""
        order = self.choice([1] * 11 + [2] * 8 + [3])
        rate = S((self.first_order, self.second_order, self.third_order)[order - 1]())
        for _ in range(50):
            place = self.choice([0, 0, 0, 1, 1, -1, 2, -2, HALF, -3]) * S.One
            values = [
                self.choice([0, 1, -1, 2, -2, HALF, 3, -4, 4, pi]) * S.One for _ in range(order)
            ]
            point = dict(zip((x, y, v, w), (place, *values), strict=False))
            sizes = (abs(g.subs(point)) for g in guards(rate))
            if all(s.is_finite and s > 0.1 for s in sizes) and rate.subs(point).is_real:
                return rate, place, values
        return self.problem()


def guards(rate):
    """The functions at whose zeros the equation is singular."""
    powers = (g for g in rate.atoms(Pow) if g.exp.is_negative or not g.exp.is_Integer)
    found = [g.base for g in powers if g != sqrt(x**2)] + [g.args[0] for g in rate.atoms(log)]
    found = [g.args[0] if isinstance(g, Abs) or g.is_Pow else g for g in found]
    return [*found, *(cos(g.args[0]) for g in rate.atoms(tan))]


def trajectory(rate, place, values, direction):
    """Points of the solution, up to the first that is near a singularity."""
    names = (x, y, v, w)[: len(values) + 1]
    highest = lambdify(names, rate, ["scipy"])
    limits = lambdify(names, [1, *(g**2 * 400 for g in guards(rate))], ["scipy"])
    signs = lambdify(names, [1, *guards(rate)], ["scipy"])
    first = np.sign(signs(float(place), *map(float, values)))

    def ends(t, state):
        stiffness = abs(highest(t, *np.add(state, 1e-7)) - highest(t, *state)) * 1e7
        size = 1e4 - max(
            *np.abs(state),
            abs(highest(t, *state)),
            min(stiffness, 1e3) * 11 * (abs(t - span[0]) > 1),
        )
        crossed = np.any(np.sign(signs(t, *state)) != first)
        return -1.0 if crossed else min(size, *(g - 0.999 for g in limits(t, *state)))

    ends.terminal = True
    span = float(place), float(place) + direction * REACH
    path = solve_ivp(
        lambda t, state: [*state[1:], highest(t, *state)],
        span,
        list(map(float, values)),
        "DOP853",
        events=ends,
        dense_output=True,
        rtol=1e-11,
        atol=1e-13,
        max_step=0.1,
    )
    places = span[0] + (path.t[-1] - span[0]) * np.array([0.013, 0.17, 0.39, 0.61, 0.83, 0.96])
    return [(t, path.sol(t)[0]) for t in places] if len(path.t) > 1 else []


def holds_near_the_start(found, f, rate, place, values):
    """Whether one of some relations holds on the numerical solution, on each side of the point."""
    relations = [s.lhs - s.rhs for s in (found if isinstance(found, list) else [found])]
    with np.errstate(all="ignore"):
        points = [p for side in (1, -1) for p in trajectory(rate, place, values, side)[:1]]
    gaps = ([e.subs(f, value).subs(x, t).evalf(15) for e in relations] for t, value in points)
    return all(min(map(abs, own)) < 1e-5 for own in gaps)


def outcome(seed, *, symbolic=False):
    """The verdict and the problem's text. It is "told" if the answer came with a warning.

    With ``symbolic``, one initial value is a symbol, and gets its number in the answer.
    """
    rate, place, values = Draw(seed).problem()
    f = Function("y")(x)
    jets = [f.diff(x, k) for k in range(len(values) + 1)]
    equation = jets[-1] - rate.xreplace(dict(zip((y, v, w), jets, strict=False)))
    ics = {jet.subs(x, place): value for jet, value in zip(jets, values, strict=False)}
    name, key = Symbol("c"), list(ics)[seed % len(ics)]
    known = {name: ics[key]}
    ics |= {key: name} if symbolic else {}
    text = f"{'y' + chr(39) * len(values)} = {rate} from {place} with {values}"
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            found = dsolve(equation, f, ics=ics)
        except UndecidedError:
            return "refused", text
    text += f": {found}"
    if symbolic and isinstance(found, Eq) and not found.has(Order):
        found = Eq(*(side.subs(known) for side in found.args), evaluate=False)
        if found.has(nan, zoo):
            return "special", text
    elif symbolic and isinstance(found, list):
        found = [s.subs(known) for s in found]
    if told or (isinstance(found, Eq) and found.has(Order)):
        return "told" if told else "refused", text
    if not isinstance(found, Eq) or found.lhs != f or found.rhs.has(f):
        return "implicit" if holds_near_the_start(found, f, rate, place, values) else "wrong", text
    if found.has(I) and not symbolic:
        return "complex", text
    if found.rhs.is_polynomial(x) and rate.has(y):  # rounding would leave an unstable solution
        own = [found.rhs.diff(x, k) for k in range(len(jets))]
        gaps = [rate.subs(dict(zip((y, v, w), own, strict=False))) - own[-1]]
        gaps += [e.subs(x, place) - value for e, value in zip(own, values, strict=False)]
        if all(gap.expand() == 0 for gap in gaps):
            return "right", text
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        formula = lambdify(x, found.rhs, "mpmath" if found.has(hyper) else "scipy")
        points = [p for side in (1, -1) for p in trajectory(rate, place, values, side)]
        for t, value in points:
            if found.has(Integral) and t != points[0][0] and not np.isfinite(complex(formula(t))):
                continue  # an integrand has overflowed, and exact quadrature would take minutes
            # Floats may cancel in a formula that is right.
            numbers = (f(t) for f in (formula, lambda t: found.rhs.subs(x, Rational(t)).evalf(30)))
            if not any(abs(complex(z) - value) < 1e-4 * (1 + abs(value)) for z in numbers):
                return "wrong", f"{text} is {formula(t)} and not {value} at {t}"
    return "right", text


if __name__ == "__main__":
    totals = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        kind, text = outcome(seed)
        totals[kind] += 1
        if kind != "right":
            print(seed, kind, text)
    print(totals)
