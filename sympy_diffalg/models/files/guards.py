"""Tests that always come out the same, and the gaps that equations must not keep.

Modellers guard a rate against rounding errors, as in ``k*max(x, 0)``. That is a switch on a state,
but one that never switches if ``x`` stays nonnegative. This holds for a set of states if their
starts are nonnegative, and the rate of each is nonnegative where that state is zero and the others
are positive (the condition of quasi-positivity). A state with a positive start then stays positive,
if its rate is rational in it. We suppose this of all states, decide the tests accordingly, strike
out the states for which the resulting rates do not bear it out, and repeat. What is left is proved.

A Hill term at the dose zero holds a power of zero, or of a quotient by zero. Its value follows from
the sign of the exponent, as it does in the floating-point arithmetic of a simulator.

The signs of the parameters come from their bounds. Where these do not suffice, a state that is cut
off at a constant, and a power of zero, are read with the signs of the nominal values, and a warning
says so. Other tests are not, since ``abs`` would then hide a second solution.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Mul, Piecewise, Pow, S, Symbol, Tuple
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from ...algebra.base import NOT_FINITE
from ...errors import warn_user
from ..pieces import midpoints, piece, switching_times

Rule = dict[Expr, Expr]


class Stage(NamedTuple):
    """Equations that hold for a while. A state with no start is where the last stage left it."""

    rates: Rule
    outputs: Rule
    starts: Rule


class Signs(NamedTuple):
    """For some parameters, 1 or -1."""

    bounded: Mapping[Expr, int]
    nominal: Mapping[Expr, int]


def _gaps(e: Expr) -> list[Dummy]:
    return sorted(e.atoms(Dummy), key=lambda gap: gap.name)


def _at_infinity(e: Expr) -> Expr:
    """The expression with its infinite values put in, if that leaves it finite."""
    if not (rule := {gap: S.Infinity for gap in _gaps(e) if gap.is_positive}):
        return e
    real = {s: Dummy(real=True) for s in e.atoms(Symbol, AppliedUndef) if not s.is_Dummy}
    tests = {}
    for test in e.atoms(Relational):
        sides = [side.xreplace(real | rule) for side in test.args]
        if not Tuple(*sides).has(S.NaN) and (truth := test.func(*sides)) in (S.true, S.false):
            tests[test] = truth
    e = e.xreplace(tests)
    if any(test.has(*rule) for test in e.atoms(Relational)):
        return e
    value = e.xreplace(real | rule).xreplace({dummy: s for s, dummy in real.items()})
    return e if value.has(*NOT_FINITE) else value


def _without_gaps(name: str, e: Expr, t: Symbol) -> Expr:
    """The expression, which must be defined and finite at all times."""
    if (gaps := _gaps(e)) or e.has(*NOT_FINITE):
        for place in midpoints(switching_times([e], t) or []):
            if needed := _gaps(part := piece(e, t, place)):
                raise ValueError(needed[0].name)
            if part.has(*NOT_FINITE):
                raise ValueError(
                    f"{name} is {part}, which is not finite; look for a division by zero, or the "
                    "logarithm of zero"
                )
    return e.xreplace(dict.fromkeys(gaps, S.Zero))


def _is_extreme(node: Expr) -> bool:
    """Whether it is a power of zero, or of a sum in which one term is divided by zero."""
    if not node.is_Pow or not node.base.has(S.ComplexInfinity):
        return node.is_Pow and node.base is S.Zero
    first, *others = (term for term in Add.make_args(node.base) if term.has(S.ComplexInfinity))
    return not others and S.ComplexInfinity in Mul.make_args(first)


def _open(e: Expr, t: Symbol) -> list[Expr]:
    """The powers of zero, and the tests that are not on the time."""
    tests = [r for r in e.atoms(Relational) if r.has(AppliedUndef, Dummy) or not r.has(t)]
    return sorted([*tests, *(p for p in e.atoms(Pow) if _is_extreme(p))], key=str)


def _outcome(test: Relational, switch: Piecewise, signs: Rule) -> Expr:
    """The truth value that may replace the test in this switch, or else the test."""
    gap = test.lhs - test.rhs
    if (signed := gap.xreplace(signs)).is_positive or signed.is_negative:
        return test.func(1 if signed.is_positive else -1, 0)
    if not (signed.is_nonnegative or signed.is_nonpositive):
        return test
    truth = test.func(1 if signed.is_nonnegative else -1, 0)
    if truth == test.func(0, 0):
        return truth
    # Where the two sides meet the test may fail, if both branches have the same value there.
    zeros = [factor for factor in Mul.make_args(gap) if not factor.xreplace(signs).is_nonzero]
    jump = switch.xreplace({test: S.true}) - switch.xreplace({test: S.false})
    return truth if all(jump.xreplace({factor: S.Zero}) == 0 for factor in zeros) else test


def _decided(e: Expr, t: Symbol, signs: Rule, *, only_cuts: bool) -> Expr:
    def plain(node: Expr) -> Expr:
        if node.is_Pow:
            exponent = node.exp.xreplace(signs)
            base = S.Zero if node.base is S.Zero else S.ComplexInfinity
            return base if exponent.is_positive else 1 / base if exponent.is_negative else node
        moving = [value for value, _ in node.args if value.has(AppliedUndef)]
        for test in _open(Tuple(*(condition for _, condition in node.args)), t):
            if test.is_Relational and (not only_cuts or test.has(AppliedUndef) and len(moving) < 2):
                node = node.xreplace({test: _outcome(test, node, signs)})
        return node

    return e.replace(lambda node: node.is_Piecewise or _is_extreme(node), plain)


def _plain(
    stages: Sequence[Stage], t: Symbol, known: Mapping[Expr, int], *, only_cuts: bool
) -> Iterator[Stage]:
    fixed = {p: sign * Dummy(positive=True) for p, sign in known.items()}
    fixed |= {t: Dummy(positive=True)} | {x: Dummy(real=True) for x in stages[0].rates}
    weak, strict = (
        {x: Dummy(**{kind: True}) for x in stages[0].rates} for kind in ("nonnegative", "positive")
    )
    signs: Rule = {}

    def decided(part: Rule) -> Rule:
        return {f: _decided(e, t, fixed | signs, only_cuts=only_cuts) for f, e in part.items()}

    for stage in stages:
        starts = {x: weak[x] for x in signs} | decided(stage.starts)
        signs = {
            x: strict[x] if value.is_positive else weak[x]
            for x, start in starts.items()
            if (value := start.xreplace(fixed)).is_nonnegative
        }
        while True:
            inside, kept = fixed | {x: strict[x] for x in signs}, {}
            for x, rate in (rates := decided(stage.rates)).items():
                if x in signs and not _open(rate, t):
                    at_zero = rate.xreplace(inside | {x: S.Zero})
                    if at_zero.is_nonnegative:
                        kept[x] = signs[x] if _is_rational(rate, x) else weak[x]
            if kept == signs:
                break
            signs = kept
        yield Stage(rates, decided(stage.outputs), decided(stage.starts))


def _is_rational(rate: Expr, x: Expr) -> bool:
    return not any(p.base.has(x) and not p.exp.is_Integer for p in rate.atoms(Pow))


def without_guards(stages: Sequence[Stage], t: Symbol, signs: Signs) -> list[Stage]:
    """The stages with no test but on the time, and no power of zero."""

    def left(found: Sequence[Stage]) -> list[Expr]:
        return _open(Tuple(*(e for stage in found for part in stage for e in part.values())), t)

    stages = [Stage(*({f: _at_infinity(e) for f, e in p.items()} for p in s)) for s in stages]
    if not left(stages) or not (
        doubtful := left(stages := list(_plain(stages, t, signs.bounded, only_cuts=False)))
    ):
        return stages
    assumed = dict(signs.nominal) | dict(signs.bounded)
    if rest := left(stages := list(_plain(stages, t, assumed, only_cuts=True))):
        if rest[0].is_Pow:
            raise ValueError(f"{rest[0]} is defined only if its exponent has one sign; bound it so")
        if gaps := _gaps(rest[0]):
            raise ValueError(gaps[0].name)
        raise ValueError(
            f"the switch {rest[0]} (from a piecewise, max, min or abs) is not at a known time, and "
            "the starts and bounds do not decide it; write the branch that holds"
        )
    warn_user(
        f"to decide {doubtful[0]}, the parameters were taken to have the signs of their nominal "
        "values, so the verdicts hold for these signs; in PEtab, give bounds that say so"
    )
    return stages


def finished(stage: Stage, t: Symbol) -> Stage:
    """The stage without gaps. It must have no guards."""
    roles = ("the rate of", "the output", "the start of")
    return Stage(
        *(
            {f: _without_gaps(f"{role} {f.name}", e, t) for f, e in part.items()}
            for role, part in zip(roles, stage, strict=True)
        )
    )
