"""The examples of Ollivier 1990, with the misprints corrected."""

import random

import pytest
from sympy import Add, Function, I, Matrix, Rational, cancel, expand, groebner, sqrt, symbols

from sympy_diffalg import (
    UndecidedError,
    canonical_basis,
    express_in_subalgebra,
    express_in_subfield,
    generator_relations,
    ideal_basis_in_subalgebra,
    in_subalgebra,
    in_subfield,
    inverse_bounds,
    inverse_map,
    is_invertible,
    standard_basis,
    subduce,
    tame_factors,
)
from sympy_diffalg.subalgebras import standard_bases

from ..systems import functions, t, x, y, z

a, b, c, k = symbols("a b c k")
f, g, p, q = functions("f g p q", t)
ROBBIANO = [x + y, x * y, x * y**2]


def at(formula, tags, values):
    return formula.xreplace(dict(zip(tags, values, strict=True))).doit()


@pytest.mark.parametrize(
    "element, generators, in_field, in_algebra",
    [
        (y, ROBBIANO, True, False),
        (x * y**7, ROBBIANO, True, True),
        (2 * x * y**5 - Rational(2, 3) * y**6, [x, x * y - y**2, x * y**2], True, True),
        (x, [x**2, y**2, x * y], False, False),
        (k * x**2 + y**2, [k * x * y, x**2 - k, y**2], True, True),
        (x - y, [x + y, x * y, x + y + 1], False, False),
        (y, [x**2, x**2 + y, x**3], True, True),
    ],
)
def test_membership(element, generators, in_field, in_algebra):
    assert in_subfield(element, generators, [x, y]) == in_field
    assert in_subalgebra(element, generators, [x, y]) == in_algebra
    for express, member in ((express_in_subfield, in_field), (express_in_subalgebra, in_algebra)):
        formula = express(element, generators, [x, y], [a, b, c])
        assert (formula is not None) == member
        assert not member or cancel(at(formula, [a, b, c], generators) - element) == 0


@pytest.mark.parametrize("seed", range(15))
def test_the_random_test_agrees_with_the_exact_one(seed):
    draw = random.Random(seed)
    monomials = [1, x, y, x * y, x**2]
    generators = [Add(*draw.sample(monomials, 2)) / draw.choice([1, 1, x, y + 1]) for _ in "ab"]
    exact = express_in_subfield(x, generators, [x, y], [a, b]) is not None
    assert in_subfield(x, generators, [x, y], seed=seed) == exact


def test_inverse_maps():
    nagata = [x - 2 * y * (y**2 + x * z) - z * (y**2 + x * z) ** 2, y + z * (y**2 + x * z), z]
    for images in (nagata, [x, y + x**3, z + y**3], [x / y, y * z, z + k]):
        assert is_invertible(images, [x, y, z])
        inverse = inverse_map(images, [x, y, z], [a, b, c])
        assert [cancel(at(e, [a, b, c], images)) for e in inverse] == [x, y, z]
    assert inverse_map([y + x**3, y], [x, y], [a, b]) is None
    assert not is_invertible([y + x**3, y], [x, y])
    old, new = Matrix(2, 2, symbols("x:4")), Matrix(2, 2, symbols("y:4"))
    assert (Matrix(2, 2, inverse_map(old.inv(), old, new)) * new).applyfunc(cancel).is_Identity


def test_differential_maps():
    images = [f * g, g + f.diff(t) / f + g.diff(t) / g]
    inverse = inverse_map(images, [f, g], [p, q])
    assert [cancel(at(e, [p, q], images)) for e in inverse] == [f, g]
    assert inverse_map([f.diff(t) + f], [f], [p]) is None
    assert inverse_bounds(images, [f, g]) == (None, 2)
    assert in_subfield(f.diff(t) / f, [f**2], [f]) and not in_subfield(f.diff(t), [f**2], [f])


def test_tame_factors():
    images = [x, y]
    for power in (2, 3, 2):
        images = [expand(images[1] + k * images[0] ** power), images[0]]
    composed = [x, y]
    for factor in tame_factors(images, [x, y])[::-1]:
        composed = [expand(at(e, [x, y], composed)) for e in factor]
    assert composed == images
    assert tame_factors([x**2, y], [x, y]) is None and tame_factors([x + y, x + y], [x, y]) is None


def test_canonical_bases():
    with pytest.raises(UndecidedError) as error:
        canonical_basis([x, x * y - y**2, x * y**2], [x, y], order="grlex", max_degree=5)
    assert error.value.partial == [x, x * y - y**2, x * y**2, x * y**3 - y**4 / 2, x * y**4]
    assert canonical_basis([x + y**3, y + (x + y**3) ** 2], [x, y]) == [y, x]
    assert canonical_basis([k * x**2 + x, x**3, 1], [x]) == [x**2 + x / k, x**3]
    formula, rest = subduce(x**3 + y**3 + y, [x + y, x * y], [x, y], [a, b])
    assert expand(at(formula, [a, b], [x + y, x * y]) + rest) == x**3 + y**3 + y and rest == y
    (relation,) = generator_relations(ROBBIANO, [x, y], [a, b, c])
    assert expand(at(relation, [a, b, c], ROBBIANO)) == 0


def test_standard_bases():
    with pytest.raises(UndecidedError) as error:
        standard_basis(f**2)
    assert error.value.partial == [f**2, f.diff(t) ** 3, f.diff(t) * f.diff(t, 2) ** 2]
    states = [g.diff(t) - f**2 - g, f.diff(t, 2) - f * g - f.diff(t) ** 2]
    assert standard_basis(states) == states
    u = functions("u", x, y, z)
    assert len(standard_basis([u.diff(x) + u.diff(z), u.diff(y) + u.diff(z)])) == 2
    assert standard_basis([u.diff(x) + 1, u.diff(y) + u]) == [1]


def test_bad_names():
    with pytest.raises(ValueError, match="in use"):
        inverse_map([x, y], [x, y], [y, a])
    with pytest.raises(ValueError, match="denominator"):
        in_subalgebra(1 / x, [x], [x])


@pytest.mark.parametrize("generic", [1, symbols("g")])
def test_algebraic_coefficients(generic):
    u, v, p, q = symbols("u v p q")
    root = sqrt(2)
    images = [root * u + generic * v**2, v + I * (root * u + generic * v**2) ** 2]
    back = inverse_map(images, [u, v], [p, q])
    assert [e.subs(dict(zip([p, q], images, strict=True))).expand() for e in back] == [u, v]
    assert canonical_basis(images, [u, v]) == [v, u]
    assert in_subalgebra(u, [u + I * v, u - I * generic * v], [u, v])
    # The two generators are proportional, which a symbol in place of the root would hide.
    pair = [u + root * v, generic * (root * u + 2 * v)]
    assert not in_subfield(u, pair, [u, v]) and not in_subalgebra(u, pair, [u, v])
    (relation,) = generator_relations(pair, [u, v], [p, q])
    assert relation.subs(q, root * generic * p).expand() == 0 != relation
    cusp = [(u + root) ** 2, (u + root) ** 3 * generic]
    assert not in_subalgebra(u, cusp, [u])
    assert express_in_subfield(u, cusp, [u], [p, q]).subs({p: cusp[0], q: cusp[1]}).equals(u)
    wanted = u * v**3 * root
    three = [u + root * v, u * v, u * v**2 * generic]
    formula = express_in_subalgebra(wanted, three, [u, v], tags := symbols("t:3"))
    assert (formula.subs(dict(zip(tags, three, strict=True))) - wanted).expand() == 0


def composed(factors, variables):
    images = variables
    for factor in reversed(factors):
        images = [e.xreplace(dict(zip(variables, images, strict=True))) for e in factor]
    return list(map(expand, images))


@pytest.mark.parametrize("seed", range(5))
def test_tame_maps_in_three_variables(seed):
    draw, variables, steps = random.Random(seed), list(symbols("p q r")), []
    for k in range(3):
        a, b = (v for v in variables if v != variables[k])
        steps.append(variables.copy())
        steps[-1][k] += (
            draw.randint(1, 5) * a**2 + draw.randint(1, 5) * a * b + draw.randint(1, 5) * b**2 + b
        )
    images = composed(steps, variables)
    *elementary, last = factors = tame_factors(images, variables)
    assert composed(factors, variables) == images
    assert all(e.as_poly(*variables).is_linear for e in last)
    for factor in elementary:
        (change,) = ((e - v, v) for e, v in zip(factor, variables, strict=True) if e != v)
        assert not change[0].has(change[1])


def test_nagatas_automorphism_is_undecided():
    p, q, r = variables = list(symbols("p q r"))
    w = q**2 + p * r
    with pytest.raises(UndecidedError, match="tame") as error:
        tame_factors(images := [p - 2 * q * w - r * w**2, q + r * w, r], variables)
    assert composed(error.value.partial, variables) == list(map(expand, images))
    assert tame_factors([p, q + p**2, r**2], variables) is None


def test_the_product_of_the_degrees_bounds_an_inverse():
    p, q, r, *new = symbols("p q r P Q R")
    images = [p, q + p**2, r + q**5]
    degree = max(e.as_poly(*new).total_degree() for e in inverse_map(images, [p, q, r], new))
    assert inverse_bounds(images, [p, q, r]).degree == degree == 10


def test_maps_on_a_variety():
    p, q, r, P, Q = symbols("p q r P Q")
    assert inverse_map([q / p], [p, q], [P], on=q**2 - p**3) == [P**2, P**3]
    assert not is_invertible([p], [p, q], on=q**2 - p**3)
    assert is_invertible([p, q], [p, q, r], on=[r * p - q - 1])
    back = inverse_map(
        images := [p / (1 - r), q / (1 - r)], [p, q, r], [P, Q], on=p**2 + q**2 + r**2 - 1
    )
    at = {p: Rational(2, 7), q: Rational(3, 7), r: Rational(6, 7)}
    assert [e.subs({P: images[0].subs(at), Q: images[1].subs(at)}) for e in back] == list(
        at.values()
    )
    with pytest.raises(ValueError, match="irreducible"):
        inverse_map([p], [p, q], [P], on=p * q)
    with pytest.raises(ZeroDivisionError):
        inverse_map([1 / p], [p, q], [P], on=p)


def test_ideals_of_a_subalgebra():
    p, q = variables = symbols("p q")
    ideal = [p**2 + q, p * q - 1]
    expected = groebner(ideal, *variables, order="grevlex").exprs
    assert set(ideal_basis_in_subalgebra(ideal, variables, variables)) == set(expected)
    # Symmetric polynomials are those in s and d, and (s - 1, s**2 - d) = (s - 1, d - 1).
    s, d = p + q, p * q
    assert ideal_basis_in_subalgebra([s - 1, s**2 - d], [s, d], variables) == [s - 1, d - 1]
    # In k[p**2, p**3], p**3 is not a multiple of p**2, but it lies in this ideal.
    assert ideal_basis_in_subalgebra([p**2, p**4 + p**3], [p**2, p**3], [p]) == [p**2, p**3]
    with pytest.raises(ValueError, match="not in the subalgebra"):
        ideal_basis_in_subalgebra([p], [s, d], variables)


def test_a_standard_basis_with_a_finite_quotient():
    f = Function("f")(s := symbols("s"))
    found = standard_basis([f.diff(s) ** 2, f.diff(s, 2) - f])
    assert found == [f**2, f.diff(s) ** 2, f.diff(s, 2) - f]


def test_an_infinite_standard_basis_ends_by_default(monkeypatch):
    f, g = (Function(name)(symbols("s")) for name in "fg")
    monkeypatch.setattr(standard_bases, "_WORK", 3_000_000)
    with pytest.raises(UndecidedError) as error:
        standard_basis([f * g])
    assert f * g in error.value.partial
