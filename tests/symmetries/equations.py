"""Textbook equations with the dimensions of their point symmetry algebras.

They are from Olver's Applications of Lie Groups to Differential Equations, and from Ibragimov's CRC
Handbook of Lie Group Analysis of Differential Equations. Each is given as ``{derivative: value}``.
"""

from sympy import Function, Rational, exp, oo, sin, symbols

t, x, y, z, k, n = symbols("t x y z k n")
f, p, q = Function("f")(x), Function("p")(t), Function("q")(t)
u, v, w, a = (
    Function("u")(t, x),
    Function("v")(t, x),
    Function("w")(t, x, y),
    Function("a")(t, x, y, z),
)
f1, f2, f3 = (f.diff(x, i) for i in (1, 2, 3))
u_t, u_x, u_xx = u.diff(t), u.diff(x), u.diff(x, 2)
cube = (p**2 + q**2) ** Rational(3, 2)

ODES = {
    "free particle": ({f2: 0 * f}, 8),
    "oscillator": ({f2: -(k**2) * f}, 8),
    "Riccati chain": ({f2: -3 * f * f1 - f**3}, 8),
    "Ermakov": ({f2: f**-3 - f}, 3),
    "Painleve II": ({f2: 2 * f**3 + x * f + k}, 0),
    "Emden-Fowler": ({f2: x * f**n}, 1),
    "Bratu": ({f2: -exp(f)}, 2),
    "circles of one radius": ({f2: (1 + f1**2) ** Rational(3, 2)}, 3),
    "Blasius": ({f3: -f * f2}, 2),
    "Chazy": ({f3: 2 * f * f2 - 3 * f1**2}, 3),
    "all circles": ({f3: 3 * f1 * f2**2 / (1 + f1**2)}, 6),
    "Kepler": ({p.diff(t, 2): -p / cube, q.diff(t, 2): -q / cube}, 3),
}
PDES = {
    "heat": ({u_t: u_xx}, oo),
    "Burgers": ({u_t: u_xx - u * u_x}, 5),
    "Korteweg-de Vries": ({u_t: -u.diff(x, 3) - 6 * u * u_x}, 4),
    "Harry Dym": ({u_t: u**3 * u.diff(x, 3)}, 5),
    "porous medium": ({u_t: (u**n * u_x).diff(x)}, 4),
    "filtration": ({u_t: exp(u_x) * u_xx}, 5),
    "Fisher": ({u_t: u_xx + u * (1 - u)}, 2),
    "sine-Gordon": ({u.diff(t, x): sin(u)}, 3),
    "Liouville": ({u.diff(t, x): exp(u)}, oo),
    "Boussinesq": ({u.diff(t, 2): -(u * u_x).diff(x) - u.diff(x, 4)}, 3),
    "Kadomtsev-Petviashvili": (
        {w.diff(y, 2): -(w.diff(t) + w * w.diff(x) + w.diff(x, 3)).diff(x)},
        oo,
    ),
    "cubic wave": ({a.diff(t, 2): a.diff(x, 2) + a.diff(y, 2) + a.diff(z, 2) + a**3}, 15),
}
SYSTEMS = {
    "cubic Schroedinger": (
        {u_t: -v.diff(x, 2) - (u**2 + v**2) * v, v.diff(t): u_xx + (u**2 + v**2) * u},
        5,
    ),
}
ALL = ODES | PDES | SYSTEMS


def system(solved):
    return [left - right for left, right in solved.items()], [left.expr for left in solved]


def navier_stokes(*space):
    velocity, pressure = [Function(f"u{s}")(t, *space) for s in space], Function("P")(t, *space)
    pairs = list(zip(velocity, space, strict=True))
    momentum = [
        c.diff(t) + pressure.diff(s) + sum(b * c.diff(r) - k * c.diff(r, 2) for b, r in pairs)
        for c, s in pairs
    ]
    return [*momentum, sum(c.diff(s) for c, s in pairs)], [*velocity, pressure]
