"""Limits on the size of the input, far above real use. They keep absurd input from starting."""

from __future__ import annotations

from math import comb, prod
from numbers import Integral
from typing import Any

from sympy import Basic, Derivative

from ...kernel.polynomial import Polynomial

MAX_DEGREE = 10_000
MAX_ORDER = 1_000
MAX_DEPTH = 150
MAX_TERMS = 10**8
SIMPLER_NUMBER = "if it comes from a long decimal or fraction, write a symbol or a shorter number"


def check_count(what: str, count: int, limit: int, remedy: str = "check the input") -> None:
    if abs(count) > limit:
        shown = count if abs(count) < 10**20 else "enormous"
        raise ValueError(f"{what} is {shown}, and the limit is {limit}; {remedy}")


def check_option(name: str, value: Any, limit: int) -> None:
    """Refuse an absurd number. A value of another type is left to the caller."""
    if isinstance(value, Integral):
        check_count(name, int(value), limit, f"give a smaller {name}")


def check_monomials(name: str, degree: int, variables: int, limit: int) -> None:
    """Refuse a degree for which a polynomial has too many undetermined coefficients."""
    what = f"the number of monomials for {name}={degree}"
    check_count(what, comb(degree + variables, variables), limit, f"give a smaller {name}")


def check_expression(expr: Basic) -> list[Basic]:
    """All parts of an expression. It goes level by level, since recursion has a limit."""
    level, depth, parts = [expr], 0, []
    while level:
        check_count("the depth of nested parentheses", depth, MAX_DEPTH)
        parts += level
        level, depth = list({id(a): a for e in level for a in e.args}.values()), depth + 1
    for e in [e for e in parts if e.is_Pow or isinstance(e, Derivative)]:
        if e.is_Pow and e.exp.is_Number and e.exp.is_finite and abs(e.exp) > MAX_DEGREE:
            check_count(f"the exponent of {e.base}", int(e.exp), MAX_DEGREE)
        elif (
            not e.is_Pow
            and (order := sum(n.p for v in e.args[1:] if (n := v.args[1]).is_Integer)) > MAX_ORDER
        ):
            check_count(f"the order of a derivative of {e.expr}", order, MAX_ORDER)
    return parts


def check_power(base: Basic, p: Polynomial, exponent: int) -> None:
    degree = exponent * max(p.degrees.values(), default=0)
    terms = prod(exponent * d + 1 for d in p.degrees.values())
    if terms > MAX_TERMS:
        terms = comb(p.terms + exponent - 1, exponent)
    if degree > MAX_DEGREE or terms > MAX_TERMS:
        check_count(f"the degree of a power of {base}", degree, MAX_DEGREE, SIMPLER_NUMBER)
        check_count(f"the number of terms in a power of {base}", terms, MAX_TERMS)
