"""Problems from the sciences must come out right, explicit, real and about as short as in a book.

A row of ``science.txt`` has a name, equations, conditions, and the customary answer for each
unknown in alphabetical order. The rows are model-written. Each answer is itself put into its
equations here.
"""

import re
from pathlib import Path
from string import ascii_letters

import pytest
from sympy import Function, I, Integral, Order, Rational, Symbol, Tuple, count_ops, sympify

from sympy_diffalg import dsolve, jacobi_cn, jacobi_dn, jacobi_sn

LINES = Path(__file__).with_name("science.txt").read_text("utf-8").splitlines()
ROWS = {name: parts for name, *parts in ([s.strip() for s in line.split("|")] for line in LINES)}
STEPS = Rational(1, 9), Rational(3, 10)


def parsed(name):
    equations, conditions, answers = ROWS[name]
    x = Symbol("t" if re.search(r"\bt\b", equations + " " + answers) else "x")
    unknowns = {s: Function(s)(x) for s in sorted(set(re.findall(r"(\w)'", equations)))}
    names = {s: Symbol(s, positive=True) for s in ascii_letters} | {x.name: x} | unknowns
    names |= {"sn": jacobi_sn, "cn": jacobi_cn, "dn": jacobi_dn}

    def read(text):
        return sympify(re.sub(r"'+", lambda m: f".diff({x}, {len(m[0])})", text), names)

    ics = {}
    for condition in filter(None, conditions.split(", ")):
        jet, place, value = re.fullmatch(r"(\w'*)\((.+)\)=(.+)", condition).groups()
        ics[read(jet).subs(x, read(place))] = read(value)
    equations, answers = (list(map(read, text.split(";"))) for text in (equations, answers))
    start = read(re.search(r"\((.+?)\)=", conditions)[1]) if ics else Rational(1, 4)
    return x, start, equations, ics, dict(zip(unknowns.values(), answers, strict=True))


def is_small(e, x, place):
    e = e.subs(x, place)
    return (
        abs(e.subs({s: Rational(60 + ord(s.name[-1]), 170) for s in e.free_symbols}).n(20)) < 1e-12
    )


@pytest.mark.parametrize("name", ROWS)
def test_a_problem_from_the_sciences(name):
    x, start, equations, ics, customary = parsed(name)
    assert all(is_small(p.subs(customary).doit(), x, start + STEPS[0]) for p in equations)
    if len(equations) == 1:
        found = [dsolve(*equations, *customary, ics=ics)]
    else:
        found = dsolve(equations, list(customary), ics=ics)
    found = {s.lhs: s.rhs for s in found}
    assert found.keys() == customary.keys()
    whole = Tuple(*found.values())
    assert not whole.has(I, Integral, Order, *customary)
    assert count_ops(whole) <= 1.5 * count_ops(Tuple(*customary.values())) + 4
    gaps = (
        [found[f] - e for f, e in customary.items()] if ics else [equations[0].subs(found).doit()]
    )
    assert all(is_small(gap, x, start + step) for gap in gaps for step in STEPS)
