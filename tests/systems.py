"""Systems that several tests share, and seeded random ones."""

import random

from sympy import Add, Function, Mul, symbols

t, x, y, z = symbols("t x y z")


def functions(names, *arguments):
    found = [Function(name)(*arguments) for name in names.split()]
    return found if len(found) > 1 else found[0]


u, v = functions("u v", x, y)

# Boulier 2000, section 1.2.2.1.
INTRO = [u.diff(x) ** 2 - 4 * u, u.diff(x, y) * v.diff(y) - u + 1, v.diff(x, 2) - u.diff(x)]


def pendulum():
    X, Y, lam = functions("X Y lam", t)
    g, length = symbols("g l")
    system = [X.diff(t, 2) + lam * X, Y.diff(t, 2) + lam * Y + g, X**2 + Y**2 - length**2]
    return system, [lam, [X, Y]]


def wave_symmetries():
    """The point symmetries of w_xx = w_yy + H(w) w_y (Boulier 2000, section 1.7.2)."""
    w = symbols("w")
    A, B, C = functions("V1 V2 V3", x, y, w)
    H = Function("H")(w)
    system = [
        A.diff(x, 2) - H * A.diff(y) - 2 * C.diff(x, w) - A.diff(y, 2),
        B.diff(x, 2) - B.diff(y, 2) + H * B.diff(y) + C * H.diff(w) + 2 * C.diff(y, w),
        C.diff(x, 2) - H * C.diff(y) - C.diff(y, 2),
        C.diff(w, 2) - 2 * A.diff(x, w),
        A.diff(w),
        B.diff(w),
        A.diff(x) - B.diff(y),
        B.diff(x) - A.diff(y),
    ]
    return system, [[A, B, C], H]


def random_system(seed, *, orders=(0, 0, 1, 1, 1, 2), most=3):
    """Equations, inequations, derivations and blocks of a small ODE or PDE system."""
    draw = random.Random(seed)
    variables = draw.choice([[x], [x, y]])
    count = draw.randint(3 - len(variables), most)
    unknowns = [Function(name)(*variables) for name in "uvw"[:count]]

    def factor():
        if draw.random() < 0.07:
            return draw.choice(variables)
        steps = [draw.choice(variables) for _ in range(draw.choice(orders))]
        f = draw.choice(unknowns)
        return f.diff(*steps) if steps else f

    def term():
        factors = [factor() for _ in range(draw.choice([0, 1, 1, 1, 2, 2]))]
        return Mul(draw.choice([1, 1, -1, 2, -3]), *factors)

    def polynomial():
        while not (p := Add(*(term() for _ in range(draw.choice([2, 2, 3]))))).has(*unknowns):
            pass
        return p

    equations = [polynomial() for _ in range(max(2, count + draw.choice([0, 0, -1])))]
    inequations = [polynomial()] if draw.random() < 0.25 else []
    return equations, inequations, variables, draw.choice([[unknowns], [[f] for f in unknowns]])


def probes(*decompositions):
    """Polynomials on which two decompositions are likely to differ, if their ideals do."""
    found = []
    for chains in decompositions:
        found += [p for chain in chains for p in chain]
        if chains and all(chains):
            found += [Mul(*(chain[k % len(chain)] for chain in chains)) for k in range(2)]
            found += [Mul(*(c[-1] for c in chains if c is not left_out)) for left_out in chains]
    return list(dict.fromkeys(found))


def wide_system(seed):
    """As ``random_system``, with up to three variables, cubic terms and a generic constant.

    Every third system hides two polynomials in products and in combinations of their derivatives.
    """
    draw = random.Random(f"wide {seed}")
    variables = draw.choice([[x], [x, y], [x, y], [x, y, z]])
    unknowns = [Function(name)(*variables) for name in "uvw"[: draw.randint(1, 3)]]

    def jet():
        steps = [draw.choice(variables) for _ in range(draw.choice([0, 0, 1, 1, 1, 2]))]
        f = draw.choice(unknowns)
        return f.diff(*steps) if steps else f

    def term():
        number = draw.choice([1, 1, 1, -1, -1, 2, 3, -2, symbols("a"), draw.choice(variables)])
        return Mul(number, *(jet() for _ in range(draw.choice([0, 1, 1, 1, 2, 2, 3]))))

    def polynomial():
        while not (p := Add(*(term() for _ in range(draw.choice([2, 2, 3]))))).has(*unknowns):
            pass
        return p

    if seed % 3:
        count = min(4, max(2, len(unknowns) + draw.choice([-1, 0, 0, 1])))
        equations = [polynomial() for _ in range(count)]
    else:
        A, B = polynomial(), polynomial()
        equations = [A * jet(), B, jet() * A.diff(draw.choice(variables)) + jet() * B]
    inequations = [polynomial()] if draw.random() < 0.2 else []
    return equations, inequations, variables, draw.choice([[unknowns], [[f] for f in unknowns]])
