"""Time all but decompositions: ``python -m tests.benchmarks.others``. Times are CPU seconds.

The models are those of the benchmarks of StructuralIdentifiability.jl, and of its issue 419.
"""

import re
from functools import partial
from timeit import repeat

import sympy
from sympy import Function, Symbol, numer, symbols, together

from sympy_diffalg import (
    DifferentialRing,
    StateSpaceModel,
    eliminate,
    identifiability,
    power_series_solution,
    rational_general_solution,
    rosenfeld_groebner,
)
from sympy_diffalg.kernel.groebner.f4 import f4
from sympy_diffalg.kernel.groebner.monomials import TermOrder
from sympy_diffalg.kernel.groebner.rational import groebner_basis

from .clock import timed
from .problems import katsura_polynomials, lorenz, t

MODELS = {
    "Goodwin": """x1' = -b*x1 + 1/(c + x4), x2' = alpha*x1 - beta*x2, x3' = gama*x2 - delta*x3,
        x4' = sigma*x4*(gama*x2 - delta*x3)/x3, y = x1""",
    "Akt": """A' = turnover*(u - A) + (k2 - k1)*J,
        B' = k9*J - k4*B + (k22 + k3)*C - k21*D*B, C' = k21*D*B - (k3 + k22)*C,
        D' = k7*P + k22*C - k21*D*B, P' = (k52 + k6)*G - k7*P + k3*C - k51*F*P,
        F' = k52*G + k8*H - k51*F*P, G' = k51*F*P - (k6 + k52)*G, H' = k6*G - k8*H,
        J' = (k1 - k9 - k2)*J, y1 = a1*(B + C), y2 = a2*(P + G), y3 = a3*H""",
    "SIWR, one output": """S' = mu - bi*S*J - bw*S*W - mu*S + a*R, W' = xi*(J - W),
        J' = bw*S*W + bi*S*J - (gam + mu)*J, R' = gam*J - (mu + a)*R, y = k*J""",
    "SEAIJRC": """S' = -b*S*(H + J + q*A)*N, F' = b*S*(H + J + q*A)*N - k*F,
        A' = k*(1 - r)*F - g1*A, H' = k*r*F - (alpha + g1)*H, J' = alpha*H - g2*J,
        C' = alpha*H, N' = 0, y1 = C, y2 = N""",
    "Pharmacokinetics": """x0' = a1*(x1 - x0) - ka*n*x0/(kc*ka + kc*x2 + ka*x0), x1' = a2*(x0 - x1),
        x2' = b1*(x3 - x2) - kc*n*x2/(kc*ka + kc*x2 + ka*x0), x3' = b2*(x2 - x3), y = x0""",
    "Feed-forward loop": """X' = p - X, Y' = -Y + K1^3*v1/(K1^3 + X^3),
        Z' = -Z + v2*Y^3*X^3/((K2^3 + X^3)*(K3^3 + Y^3)), y = Z""",
}


def seconds(call, *args, **options):
    result, took = timed(lambda: call(*args, **options))
    return f"{took:.2f}", result


def model(text):
    u = Function("u")(t)
    functions = [Function(name)(t) for name in re.findall(r"(\w+)'? =", text)]
    equations = DifferentialRing([t], [[*functions, u]]).parse(" ".join(text.split()))
    return StateSpaceModel.from_equations(equations, inputs=[u] * any(e.has(u) for e in equations))


def identifiability_rows():
    print("| Model | Local | Global |")
    for name, text in MODELS.items():
        times = [seconds(identifiability, model(text), method=m)[0] for m in ("local", "auto")]
        print(f"| {name} | {' | '.join(times)} |", flush=True)


def solver_rows():
    y, (value, slope) = Function("y")(t), symbols("value slope")
    f = (t**12 + 3 * t**5 - t + 2) / (t**11 - 2 * t**4 + 5)
    curve = sympy.resultant(numer(together(value - f)), numer(together(slope - f.diff(t))), t)
    took, found = seconds(rational_general_solution, curve.subs({slope: y.diff(t), value: y}))
    assert (found.rhs.subs(Symbol("C1"), 0) - f).cancel() == 0
    print(f"Rational general solution of degree 12: {took}")
    van_der_pol = y.diff(t, 2) - (1 - y**2) * y.diff(t) + y
    start = {y: sympy.Rational(1, 2), y.diff(t): sympy.Rational(1, 3)}
    print("Series of 100 terms:", seconds(power_series_solution, van_der_pol, ics=start, n=100)[0])
    system, _, (gone, _) = lorenz(1)
    print("eliminate, Lorenz to y:", seconds(eliminate, system, gone)[0])


def groebner_rows():
    def terms(n):
        polynomials, variables = katsura_polynomials(n)
        return [{m: int(c) for m, c in p.as_poly(*variables).terms()} for p in polynomials]

    polynomials, variables = katsura_polynomials(6)
    mine = seconds(groebner_basis, terms(6), TermOrder([7]))[0]
    theirs = seconds(sympy.groebner, polynomials, *variables, order="grevlex")[0]
    print(f"Katsura-6 over Q, proved: {mine}; sympy.groebner: {theirs}")
    print("Katsura-8 modulo 2**31 - 1:", seconds(f4, terms(8), TermOrder([9]), 2**31 - 1)[0])


def limit_row():
    """Wall time, since the work is done in another process."""
    y = Function("y")(t)

    def best(**options):
        call = partial(rosenfeld_groebner, y.diff(t) ** 2 - 4 * y, **options)
        return min(repeat(call, number=1, repeat=10))

    print(f"What a limit adds to a later call: {best(timeout=60) - best():.3f}")


if __name__ == "__main__":
    limit_row()
    solver_rows()
    groebner_rows()
    identifiability_rows()
