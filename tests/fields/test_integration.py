"""Antiderivatives are checked by SymPy's derivative."""

import pytest
from sympy import I, Integral, Rational, RootSum, atan, lambdify, log, symbols, sympify

from sympy_diffalg.fields.germs import continued, possible_jumps
from sympy_diffalg.fields.integration.antiderivative import antiderivative

x, a, b, c, n = symbols("x a b c n")
VALUES = {a: Rational(7, 5), b: Rational(1, 3), c: Rational(5, 7), n: Rational(3, 7)}
CLOSED = """
    x**2+x; 1/(x**2+1); 1/(x**2-2); 1/(x**2+a); 1/(a*x**2+b*x+c); 1/(x**3+1); 1/(x**3+2);
    1/(x**3+a); 1/(x**4+1); x/(x**4+1); 1/(x**4+a**4); 1/(x**5+1); 1/(x**3+x+1); 1/(x**3+a*x+1);
    (x**4-3*x**2+6)/(x**6-5*x**4+5*x**2+4); 1/(x**2+x+1)**3; 1/(x-sqrt(2))**2/(x+1);
    1/(x**2+sqrt(2)*x+1); 1/(x**4-2); 1/(x**4+3*x**2+1); 1/(x**2+I); 1/(x**8+1); x*exp(a*x);
    x**2*exp(x)*sin(2*x); exp(a*x)*cos(b*x+c); sin(x)**3; sin(x)**4; sin(3*x)*cos(x); tan(x);
    1/cos(x); 1/sin(x); tan(x)**2; 1/(2+cos(x)); 1/(a+b*sin(x)); x/cos(x)**2; 1/(1+sin(x));
    sin(x)/x; sin(x)**2/x**2; cos(x)/(x-1); sin(x**2); cos(2*x**2+x); exp(-x**2);
    x**2*exp(a*x**2+b*x); exp(x)/x**2; exp(2*x)/(x+1); exp(x**2)/x; 1/log(x); x/log(x); log(x)**2;
    log(x)/x; 1/(x*log(x)); log(x**2+1); x*atan(x); asin(x); atan(x)/(1+x**2); x**n*log(x);
    x**n; (a*x+b)**n; x*(x+1)**n; 2**x*x; exp(x)/(1+exp(2*x)); 1/(1+exp(x)); tanh(x); 1/cosh(x);
    exp(exp(x)+x); exp(sqrt(x)); sqrt(1-x**2); 1/sqrt(x**2+1); 1/sqrt(x**2-a);
    1/sqrt(a**2-x**2); 1/(x*sqrt(x**2+1)); 1/(x*sqrt(x**2-1)); x/sqrt(x**4+1);
    1/(1+x**2)**(3/2); 1/((x**2+1)*sqrt(1-x**2)); sqrt(x/(1-x)); 1/(sqrt(x)+x**(1/3));
    (1+cos(x))/(x+sin(x)); erf(x); x*besselj(0,x); exp(x)*log(x); log(x)/sqrt(x+1); sin(log(x));
    sqrt(1+exp(x)); exp(x)*(1+sin(x))/(1+cos(x)); sqrt(tan(x)); x**x*(1+log(x));
    exp(x*1234567/10**7)*exp(x)*x+exp(x); 1/(x*(1-x**n)); (x*exp(x)+exp(x))/(x*exp(x)+1)**2;
    1/sqrt(-x**2+3*x-2); 1/(x*sqrt(-x**2+3*x-2)); sinh(x)*sin(x)
"""
OPEN = "1/sqrt(1 - x**4); exp(x)*tan(x); log(x)/(x + 1); x**x; sin(sin(x))"


def integrands(text):
    return [sympify(" ".join(part.split())) for part in text.split(";")]


@pytest.mark.parametrize("e", integrands(CLOSED) + integrands(OPEN), ids=str)
def test_the_derivative_is_the_integrand(e):
    found = antiderivative(e, x)
    assert found.has(Integral) == (e in integrands(OPEN))
    assert e.has(I) or not found.has(I)
    gap = found.subs(VALUES).diff(x) - e.subs(VALUES)
    assert abs(gap.subs(x, Rational(13, 10)).n(20)) < 1e-12


def test_a_rational_function_gets_real_logarithms_and_arctangents_without_jumps():
    found = antiderivative(sympify("(x**4 - 3*x**2 + 6)/(x**6 - 5*x**4 + 5*x**2 + 4)"), x)
    assert found.has(atan) and not found.has(log, RootSum)
    assert all(g.args[0].is_polynomial(x) for g in found.atoms(atan))


@pytest.mark.parametrize("e", integrands("1/(2 + cos(x)); 1/(3 + sin(2*x)); 1/(1 + sin(x)**2)"))
def test_a_periodic_integrand_is_continued_across_its_periods(e):
    found = continued(antiderivative(e, x), x)
    value = lambdify(x, found, "math")
    assert value(11) - value(-8) == pytest.approx(float(Integral(e, (x, -8, 11)).n(10)))
    assert not possible_jumps(found, x, e) and possible_jumps(antiderivative(e, x), x, e)
