"""Membership without a common denominator, and products that respect the free memory."""

import random
import subprocess
import sys
from collections import Counter

import pytest
from sympy import Function, Ne, Symbol

from sympy_diffalg import DifferentialRing, MemoryLimitError, rosenfeld_groebner
from sympy_diffalg.algebra.chain import kernel_chain
from sympy_diffalg.kernel import membership, memory
from sympy_diffalg.kernel.jets import Coefficient, JetOrder
from sympy_diffalg.kernel.polynomial import Polynomial
from sympy_diffalg.kernel.reduction import product
from sympy_diffalg.kernel.space import JetSpace, flint_context

from ..systems import random_system, t


@pytest.mark.parametrize("seed", range(40))
def test_fractions_and_points_agree_with_the_remainder(seed, monkeypatch):
    equations, inequations, variables, blocks = random_system(seed, orders=(0, 1, 1), most=2)
    system = [*equations, *(Ne(h, 0) for h in inequations)]
    ideal = rosenfeld_groebner(system, DifferentialRing(variables, blocks))
    monkeypatch.setattr(membership, "_SHORT_REDUCTION", 0)
    for component in ideal:
        chain = kernel_chain(component).fork()
        for other in ideal:
            for q in (e.into(chain.space) for e in kernel_chain(other).elements):
                for p in (q, q.diff(0).diff(0) + q * q, q.diff(0) + q.separant, q.tail.diff(0)):
                    assert membership.vanishes_in_fractions(chain, p) == chain.contains(p)
                    assert membership.is_member(chain, p) == chain.contains(p)


@pytest.mark.parametrize("seed", range(40))
def test_sums_of_fractions(seed):
    draw, space = random.Random(seed), JetSpace(JetOrder((), (), ()))
    a, b, c = (Polynomial.variable(space, Coefficient(k, (k,))) for k in range(3))
    pool = [a, a - b, a * 2 + c * 3, a * b - c, b * b * c + 1, b - c, a * 0 + 6]

    def polynomial():
        return product(space, draw.choices(pool, k=3)) + draw.choice(pool)

    fractions = [(polynomial(), Counter(draw.choices(pool, k=3))) for _ in range(3)]
    common = sum((under for _, under in fractions), Counter())
    total = sum((top * product(space, (common - u).elements()) for top, u in fractions), a * 0)
    fractions.append((-total, common))
    assert membership.is_zero_sum(fractions)
    for extra in (Counter(), Counter(pool[-1:]), Counter(draw.choices(pool, k=2))):
        assert not membership.is_zero_sum([*fractions, (draw.choice(pool), extra)])


def test_a_star_of_compartments_holds_its_equations():
    hub, source, *leaves = (Function(f"x{k}")(t) for k in range(10))
    flows = [Symbol(f"a{k}") * hub - Symbol(f"b{k}") * f for k, f in enumerate(leaves)]
    first = hub.diff(t) + hub + sum(flows) - source
    others = [f.diff(t) - flow for f, flow in zip(leaves, flows, strict=True)]
    (chain,) = ideal = rosenfeld_groebner([first, *others], [leaves, [hub], [source]])
    assert first in chain and first.diff(t) + others[0] in chain and first + hub not in chain
    assert first * leaves[0] + others[1] in ideal


def test_a_product_whose_bound_is_too_high_is_computed_in_parts(monkeypatch):
    a, b, c, *_ = flint_context(8).gens()
    p = (a**50 + b**50 + c**50 + 1) ** 8
    monkeypatch.setattr(memory, "free_bytes", lambda: 200_000)
    assert memory.multiply(p, p + a) == p * (p + a)
    assert memory.power(p, 2) == p**2
    with pytest.raises(MemoryLimitError, match="MB are free"):
        memory.multiply(p, (a + b + c + 1) ** 8)


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_DATA")
def test_the_interpreter_survives_a_product_that_cannot_fit():
    script = """
import resource
from sympy import symbols
from sympy_diffalg import DifferentialRing, MemoryLimitError
from sympy_diffalg.runtime.worker import _pages
names = symbols("a:20")
ring = DifferentialRing([], [list(names)])
p, q = ring(sum(names[:10])) ** 8, ring(sum(names[10:])) ** 8
resource.setrlimit(resource.RLIMIT_DATA, (_pages(5) + 2**27,) * 2)
try:
    p * q
except MemoryLimitError:
    print("alive")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "alive\n", done.stderr
