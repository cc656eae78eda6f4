"""From a special start, a late Taylor coefficient may be the first to tell something."""

import random

import pytest
from sympy import GF, Add, groebner, ring, symbols

from sympy_diffalg import (
    StateSpaceModel,
    UndecidedError,
    distinguishable,
    exhaustive_summary,
    identifiability,
    identifiable_functions,
    in_subfield,
)
from sympy_diffalg.models.routes import special_starts

from ..systems import functions, t
from .test_identifiability import letters

x1, x2, y, u = functions("x1 x2 y u", t)
a, b, c = symbols("a b c")
PRIME, TERMS = 1_000_003, 30


def from_zero(*rates, output=x1):
    states = dict(zip((x1, x2), rates, strict=False))
    return StateSpaceModel(states, {y: output}, [u], dict.fromkeys(states, 0))


def random_model(seed):
    draw = random.Random(seed)
    states = [x1, x2][: draw.choice([1, 2])]
    factors = [1, -2, a, b, a**2, b**2, a**2, a * b, a + b, a**3]

    def term():
        return draw.choice(factors) * draw.choice(states) ** draw.choice([1, 1, 2, 3, 5, 7])

    rates = [draw.choice([1, a**2, b**2]) * int(x == states[-1]) + term() + term() for x in states]
    return from_zero(rates[0] + Add(*states[1:]), *rates[1:])


def by_long_expansion(model, point):
    """The verdicts from SymPy's Groebner basis of many coefficients, modulo a prime."""
    R, *_ = ring([a, b], GF(PRIME))
    basis, rates = [], [f.as_poly(*model.states).terms() for f in model.states.values()]
    powers = [[[R(1)] + [R(0)] * TERMS] + [[R(0)] for _ in range(7)] for _ in rates]
    for k in range(TERMS):
        for own, rate in zip(powers, rates, strict=True):
            parts = (R(f) * powers[e.index(max(e))][max(e)][k] for e, f in rate)
            own[1].append((sum(parts, R(0)) * pow(k + 1, -1, PRIME)).rem(basis))
        for own in powers:
            for e in range(2, 8):
                own[e].append(
                    sum(own[1][j] * own[e - 1][k + 1 - j] for j in range(k + 2)).rem(basis)
                )
        if gap := (p := powers[0][1][-1]) - p(*point):
            basis = list(
                map(R, groebner([q.as_expr() for q in (*basis, gap)], a, b, modulus=PRIME))
            )
    verdicts = {}
    for (v, other), value in zip([(a, b), (b, a)], point, strict=True):
        found = groebner([q.as_expr() for q in basis], other, v, modulus=PRIME) if basis else []
        alone = [q.as_poly(v).degree() for q in found if not q.has(other)]
        assert not alone or not R(found[-1])(value, value)
        verdicts[v] = "nonidentifiable" if not alone else "globally" if alone == [1] else "locally"
    return {v: verdicts[v] for v in model.parameters}


@pytest.mark.parametrize("seed", range(24))
def test_random_models_agree_with_a_long_expansion(seed):
    model = random_model(seed)
    assert dict(identifiability(model)) == by_long_expansion(model, (123457, 76543))


CASES = [
    (from_zero(1 + a**2 * x1 + a * x1**5), "g"),
    (from_zero(a**2 + a * x1**30), "g"),
    (from_zero(1 + a**2 * x1 + a**4 * x1**9), "l"),
    (from_zero(a + x1**3, output=x1**2), "l"),  # the separant vanishes at the start
    (from_zero(a + b * x1**2 + u**2, output=x1 + x1**7), "gg"),
    (from_zero(1 + (a + b) * x1**2 + (a + b) ** 2 * x1**6), "nn"),
    (from_zero(1 + x1**2 + a * (x1 - x2), 1 + x2**2), "n"),  # the two states stay equal
]


@pytest.mark.parametrize("model, expected", CASES)
def test_late_coefficients_count(model, expected):
    assert letters(model) == expected


@pytest.mark.parametrize("proof", ["by_points", "by_uniqueness", "by_invariants"])
@pytest.mark.parametrize(
    "model, expected", [CASES[0], CASES[2], CASES[3], (from_zero(a**2 + a * x1**11), "g")]
)
def test_each_proof_alone(proof, model, expected, monkeypatch):
    first_proof = special_starts.first_proof
    monkeypatch.setattr(
        special_starts,
        "first_proof",
        lambda space, methods: first_proof(space, [m for m in methods if m.__name__ == proof]),
    )
    assert letters(model) == expected


def test_without_a_proof_nothing_is_guessed(monkeypatch):
    monkeypatch.setattr(special_starts, "_EFFORTS", ())
    with pytest.raises(UndecidedError, match="later Taylor coefficients") as error:
        identifiability(CASES[2][0])
    assert error.value.partial[a] == "locally"
    with pytest.raises(UndecidedError, match="special start"):
        identifiability(CASES[-1][0])


def test_explicit_time_is_special():
    for rate, expected in ((a**2 + a * t**12, "g"), (a**2 * x1 + a**4 * t**12, "l")):
        assert letters(StateSpaceModel({x1: rate}, {y: x1})) == expected


@pytest.mark.parametrize("kind", [None, "taylor", "input-output"])
def test_summaries_separate_what_the_outputs_do(kind):
    assert in_subfield(a, exhaustive_summary(CASES[0][0], kind=kind), [a])
    assert in_subfield(a, exhaustive_summary(from_zero(a**2 + a * x1**8), kind=kind), [a])
    even = exhaustive_summary(CASES[2][0], kind=kind)
    assert in_subfield(a**2, even, [a]) and not in_subfield(a, even, [a])


def test_olliviers_example_has_a_short_summary():
    p = symbols("p1:8")
    rates = {x1: -(p[0] + p[1]) * x1 + (p[4] * u + p[2]) * x2, x2: p[1] * x1 - (p[2] + p[3]) * x2}
    model = StateSpaceModel(rates, {y: x1}, [u], {x1: p[5], x2: p[6]})
    summary = exhaustive_summary(model)
    assert len(summary) == 10
    assert in_subfield(p[1] * p[4], summary, p) and not in_subfield(p[1], summary, p)
    assert all(in_subfield(f, summary, p) for f in identifiable_functions(model))


def test_distinguishability_needs_all_coefficients():
    assert distinguishable(from_zero(1 + x1**2), from_zero(1))
    assert distinguishable(from_zero(1 + x1**25), from_zero(b))
    assert not distinguishable(from_zero(1 + x1**2), from_zero(a + b * x1**2 + c * x1**7))
    assert not distinguishable(from_zero(2 * t), from_zero(1, output=x1**2))
    line, late = (StateSpaceModel(r, {y: x1}) for r in ({x1: 1}, {x1: 1 + x2**9, x2: 1}))
    assert distinguishable(line, late)
