"""Floats in answers.

A float in the input is read as a fraction, and the problem is solved exactly. Whoever typed floats
has no use for ``sqrt(2439)/25`` or for a root of a cubic, though. So an answer with irrational
numbers that the input did not have is written in floats. Any other answer stays exact.

Integers stay, and so do the fractions that say which function is meant: the exponent of a root and
the order of a Bessel function.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sympy import (
    Add,
    Basic,
    CRootOf,
    E,
    Eq,
    Expr,
    Float,
    I,
    Integral,
    MatrixBase,
    Order,
    RootSum,
    cos,
    exp,
    expand_mul,
    log,
    sin,
)

from ..algebra.conversion.entry import entered

_DIGITS = 15
_WORKING_DIGITS = 60  # sums over close roots cancel many
_SIMPLE = 100  # the largest denominator of an exponent or an order that stays a fraction


def _leaves(value: Any) -> Iterator[Basic]:
    """The SymPy objects in nested lists, matrices and dictionaries."""
    if isinstance(value, Basic | float):
        yield Float(value) if isinstance(value, float) else value
    elif isinstance(value, Iterable | MatrixBase) and not isinstance(value, str):
        for part in value.items() if isinstance(value, dict) else value:
            yield from _leaves(part)


def _is_number(e: Basic) -> bool:
    return isinstance(e, Expr) and e.is_number and not e.has(Integral, Order)


def _irrationals(e: Basic) -> set[Basic]:
    """The numbers from which those in an expression follow by arithmetic, apart from ``I``."""
    if isinstance(e, RootSum) and not e.poly.free_symbols:
        return {e}
    if not _is_number(e) or e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
        return set().union(*map(_irrationals, e.args))
    return set() if e.is_Rational or e is I or e.is_finite is False else {e}


def _value(number: Expr, digits: int) -> Expr:
    roots = {r: r.eval_approx(_WORKING_DIGITS) for r in number.atoms(CRootOf)}
    value = number.xreplace(roots).evalf(_WORKING_DIGITS)
    real, imaginary = parts = _parts(value)
    if not (real.is_Number and imaginary.is_Number):
        return number
    # A real number that is written through complex ones keeps a trace of rounding.
    noise = max(map(abs, parts)) / 10 ** (_WORKING_DIGITS // 2)
    real, imaginary = (part.evalf(digits) if abs(part) > noise else 0 for part in parts)
    return real + I * imaginary


def _parts(e: Expr) -> tuple[Expr, Expr]:
    """``a`` and ``b`` with ``e = a + I*b``. Both are free of ``I`` if that is only a factor."""
    real, rest = expand_mul(e).as_independent(I, as_Add=True)
    return real, expand_mul(rest / I)


def _without_complex_argument(e: Expr) -> Expr:
    if e.is_Pow and e.is_number:
        return _value(e, _WORKING_DIGITS)
    if isinstance(e, Integral):
        real, imaginary = (Integral(p, *e.limits) if p else p for p in _parts(e.function))
        return real + I * imaginary
    if isinstance(e, exp) or (e.is_Pow and e.exp.has(I)):
        base, exponent = (E, e.exp) if isinstance(e, exp) else e.args
        growth, turn = _parts(exponent)
        return base**growth * (cos(turn * log(base)) + I * sin(turn * log(base)))
    return e


def _written_out(total: RootSum) -> Expr:
    """The terms for two conjugate roots add up to twice the real part of one."""
    terms = []
    for root in total.poly.nroots(_WORKING_DIGITS, maxsteps=1000):
        term = total.fun(root).replace(lambda e: e.has(I), _without_complex_argument)
        real, imaginary = _parts(term)
        terms.append(term if total.has(I) or imaginary.has(I) else real)
    return Add(*terms)


def _rounded(e: Basic, known: set[Basic]) -> Basic:
    if isinstance(e, Order) or e.is_Integer:
        return e
    if _is_number(e) and (e.is_Rational or _irrationals(e) - known):
        return _value(e, _DIGITS)
    if isinstance(e, RootSum):
        return e if e.poly.free_symbols else _rounded(_written_out(e), known)
    if not e.args or e in known:
        return e
    if e.is_Add or e.is_Mul:
        number = e.func(*filter(_is_number, e.args))
        if _irrationals(number) - known:
            others = (_rounded(a, known) for a in e.args if not _is_number(a))
            return e.func(_value(number, _DIGITS), *others)
    is_named = e.is_Pow or (e.is_Function and len(e.args) > 1)
    args = [a if is_named and _is_index(a) else _rounded(a, known) for a in e.args]
    return Eq(*args, evaluate=False) if isinstance(e, Eq) else e.func(*args)


def _is_index(a: Basic) -> bool:
    """Whether an argument is a simple fraction, or a tuple of them as in ``hyper``."""
    return all(n.is_Rational and n.q <= _SIMPLE for n in (a if isinstance(a, Iterable) else [a]))


def _each_rounded(answer: Any, known: set[Basic]) -> Any:
    if isinstance(answer, dict):
        return {key: _each_rounded(entry, known) for key, entry in answer.items()}
    if isinstance(answer, list):
        return [_each_rounded(entry, known) for entry in answer]
    return _rounded(answer, known) if isinstance(answer, Basic) else answer


def with_floats(answer: Any, given: Any) -> Any:
    """The answer in floats, if what was given has floats and lacks some of its irrationals."""
    inputs = list(_leaves(given))
    if not any(e.has(Float) for e in inputs):
        return answer
    known = {number for e in inputs for number in _irrationals(entered(e))}
    if all(_irrationals(e) <= known for e in _leaves(answer)):
        return answer
    return _each_rounded(answer, known)
