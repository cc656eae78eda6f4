"""The generators that stand for the functions and algebraic numbers in some expressions.

Related terms must share generators: ``exp(x)`` and ``exp(2*x + y)`` are monomials in ``exp(x)``
and ``exp(y)``. So each argument is expanded into terms ``q*m`` with ``q`` rational. All terms
with one function and one ``m`` form a *family*, generated at the gcd of their ``q``. That number is
the family's *step*.

A logarithm, a special function and an integral are families of one generator. The family of a
composite function such as ``V(w(t))`` holds its partial derivatives. There are infinitely many, so
its step is the *depth*: the highest order that the ring has so far.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    CRootOf,
    Derivative,
    Expr,
    Indexed,
    Integer,
    Integral,
    Rational,
    S,
    Subs,
    Tuple,
    cos,
    cot,
    csc,
    default_sort_key,
    exp,
    factorrat,
    hyper,
    log,
    sec,
    sin,
    tan,
)
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.special.polynomials import OrthogonalPolynomial, assoc_legendre

from ...kernel.taylor import operators
from ..conversion.applications import Application, application, is_jet, is_unknown
from ..conversion.entry import entered
from ..conversion.sizes import MAX_ORDER, check_count
from .special import (
    argument_of,
    parameters_of,
    row_of,
    rung,
    singular_points,
    singular_value,
    through_table,
    total_derivative,
)

_THROUGH_SINE = {
    tan: lambda a: sin(a) / cos(a),
    cot: lambda a: cos(a) / sin(a),
    sec: lambda a: 1 / cos(a),
    csc: lambda a: 1 / sin(a),
}
_SPECIAL_NUMBERS = (S.EulerGamma, S.Catalan)


class Family(NamedTuple):
    """The terms that share some generators.

    A ``"power"`` is ``base**(q*monomial)``, and an ``"angle"`` the sine and cosine of
    ``q*monomial``. An ``"atom"`` is a logarithm or an algebraic number. For those, and for the
    kinds ``"special"``, ``"integral"`` and ``"composite"``, ``base`` is the term itself.
    """

    kind: str
    base: Expr
    monomial: Expr = S.One

    @property
    def is_radical(self) -> bool:
        return self.kind == "power" and self.monomial is S.One and self.base is not S.Exp1

    @property
    def is_algebraic(self) -> bool:
        return self.is_radical or (self.kind == "atom" and not isinstance(self.base, log))

    @property
    def is_elementary(self) -> bool:
        return self.kind in ("power", "angle", "atom")

    @property
    def inner(self) -> list[Expr]:
        """The expressions beside the monomial that the generators are functions of."""
        if self.kind == "integral":
            return [self.base.function]
        if self.kind in ("power", "angle"):
            return [] if self.base is S.Exp1 else [self.base]
        if self.is_algebraic:
            return []
        return [a for part in self.base.args for a in (part if isinstance(part, Tuple) else [part])]

    def has(self, *atoms: Any) -> bool:
        return bool(self.base.has(*atoms) or self.monomial.has(*atoms))

    def generators(self, step: Rational) -> list[Expr]:
        """Lowest first."""
        if self.kind == "angle":
            return [cos(step * self.monomial), sin(step * self.monomial)]
        if self.kind == "composite":
            return [g for order in range(int(step) + 1) for g in partials(self.base, order)]
        return [self.base ** (step * self.monomial) if self.kind == "power" else self.base]


@lru_cache(maxsize=1024)
def partials(base: Expr, order: int) -> tuple[Expr, ...]:
    """The partial derivatives of one order of a composite function."""
    found = operators(len(base.args), order)
    return tuple(Application(base.func, base.args, orders).expr() for orders in found)


@lru_cache(maxsize=4096)
def expanded(expr: Expr) -> Expr:
    """The one spelling of an argument."""
    return entered(expr).doit(integrals=False).expand(log=False, basic=False)


def _terms(expr: Expr) -> list[tuple[Rational, Expr]]:
    return [term.as_coeff_Mul(rational=True) for term in Add.make_args(expanded(expr))]


def prime_powers(number: Rational) -> list[tuple[Expr, int]]:
    return [(S(p), k) for p, k in sorted(factorrat(number, limit=10**6).items())]


def _with_expanded_arguments(expr: Expr) -> Expr:
    def each(part: Any) -> Any:
        return list(map(expanded, part)) if isinstance(part, Tuple) else expanded(part)

    return expr.func(*map(each, expr.args))


def rewritten(expr: Expr) -> Expr | None:
    """An equal expression in the functions that have generators, if ``expr`` needs one."""
    result = expr
    if expr.func in _THROUGH_SINE:
        result = _THROUGH_SINE[expr.func](*expr.args)
    elif isinstance(expr, HyperbolicFunction):
        result = expr.rewrite(exp, deep=False)
    elif (
        isinstance(expr, log) and (argument := expanded(expr.args[0])).is_Rational and argument > 0
    ):
        result = Add(*(k * log(p) for p, k in prime_powers(argument)))
    elif isinstance(expr, hyper) and not parameters_of(expr):
        result = exp(expr.argument)
    elif isinstance(expr, hyper) and expr.argument == 0:
        result = S.One
    elif isinstance(expr, OrthogonalPolynomial | assoc_legendre):
        result = through_table(expr)
    elif isinstance(expr, log) or row_of(expr):
        result = _with_expanded_arguments(expr)
    elif isinstance(expr, Derivative | Subs) and application(expr) is None:
        result = expr.doit(integrals=False)
    return None if result == expr else result


def composite(expr: Expr, named: Collection[Any] = ()) -> Application | None:
    """The partial derivative of a composite function that a term is, with its arguments expanded.

    The functions in ``named`` count as composite whatever their arguments are.
    """
    if not isinstance(expr, AppliedUndef | Derivative | Subs) or not (found := application(expr)):
        return None
    if is_unknown(found.base) and found.function not in named:
        return None
    return found._replace(arguments=tuple(map(expanded, found.arguments)))


def is_indefinite(expr: Basic) -> bool:
    return isinstance(expr, Integral) and all(len(v) == 1 and v[0].is_Symbol for v in expr.limits)


def family_powers(expr: Expr) -> list[tuple[Family, Rational]] | None:
    """The families of a term that needs no ``rewritten``, each with its ``q``; or None."""
    if isinstance(expr, sin | cos):
        if (expr.args[0] / S.Pi).is_Rational:
            return [(Family("atom", expr), S.One)]
        return [(Family("angle", S.One, m), q) for q, m in _terms(expr.args[0])]
    if isinstance(expr, log | CRootOf) or expr is S.GoldenRatio:
        return [(Family("atom", expr), S.One)]
    if row_of(expr) or expr in _SPECIAL_NUMBERS:
        return [(Family("special", expr), S.One)]
    if is_indefinite(expr):
        return [(Family("integral", expr), S.One)]
    if not (expr.is_Pow or isinstance(expr, exp) or expr in (S.Exp1, S.ImaginaryUnit)):
        return None
    base, exponent = expr.args if expr.is_Pow else expr.as_base_exp()
    if expr.is_Pow and (exponent.is_Integer or expanded(exponent).is_Integer):
        return None
    base = expanded(base)
    bases = prime_powers(base) if base.is_Rational else [(base, 1)]
    half_turn = S.Pi * S.ImaginaryUnit
    return [
        (Family("power", S.NegativeOne) if (b, m) == (S.Exp1, half_turn) else Family("power", b, m),
         q * k)
        for b, k in bases
        for q, m in _terms(exponent)
    ]  # fmt: skip


@lru_cache(maxsize=4096)
def evaluated(family: Family, q: Rational) -> tuple[int, list[Expr]] | None:
    """A count, and what SymPy makes of the generators at ``q/count``, if that is something else.

    So it is with ``exp(log(y))``, ``sin(I*x)``, ``cos(asin(x))``, and ``sin(pi*n)`` for an integer
    ``n``. Such a term gets no generator, but is read as what it evaluates to.
    """
    if family.kind not in ("power", "angle"):
        return None
    if family.is_radical and q.is_Integer:
        return int(q), [family.base]
    for unit in (S.One, abs(q)) if q.is_Integer else (abs(q),):
        values = family.generators(unit)
        kinds = [cos, sin] if family.kind == "angle" else [type(values[0])]
        if list(map(type, values)) != kinds or any(
            family_powers(v) != [(family, unit)] for v in values
        ):
            return int(q / unit), values
    return None


class _Collection:
    """A walk through some expressions that collects their families."""

    def __init__(
        self, variables: list[Expr], constants: list[Expr], named: Collection[Any]
    ) -> None:
        self.variables, self.unknown, self.named = variables, [AppliedUndef, *constants], named
        self.found: dict[Family, Rational] = {}
        self.pending: list[Basic] = []
        self._seen: set[Basic] = set()
        self._rungs: dict[Any, dict[int, Expr]] = {}

    def run(self) -> None:
        while self.pending:
            walk = [self.pending.pop()]
            while walk:
                node = walk.pop()
                is_polynomial = (
                    node.is_Add or node.is_Mul or (node.is_Pow and node.args[1].is_Integer)
                )
                if is_polynomial or not isinstance(node, Expr) or not self._take(node):
                    walk += node.args[::-1]
            if not self.pending:
                self._fill_ladders()

    def _take(self, node: Expr) -> bool:
        """Whether a term is dealt with, arguments and all."""
        if node.is_Rational or node.is_Symbol or node in self._seen or isinstance(node, Indexed):
            return True
        self._seen.add(node)
        if not self.named and is_jet(node):
            return True
        if (found := composite(node, self.named)) is not None:
            family = Family("composite", found.base)
            depth = max(sum(found.orders), int(family.has(*self.variables)))
            self.found[family] = max(self.found.get(family, S.Zero), Integer(depth))
            self.pending += found.arguments
        elif isinstance(node, AppliedUndef | Derivative) and application(node):
            pass
        elif (other := rewritten(node)) is not None:
            self.pending.append(other)
        elif (parts := family_powers(node)) is not None:
            for family, q in parts:
                self._add(family, q)
        else:
            return False
        return True

    def _add(self, family: Family, q: Rational) -> None:
        if other := evaluated(family, q):
            self.pending += other[1]
            return
        known = self.found.get(family, S.One if family.is_radical else q)
        self.found[family] = abs(known.gcd(q))
        self.pending += [family.monomial, *family.inner]
        moving = [x for x in self.variables if family.has(x)]
        if family.kind == "power" and family.base is not S.Exp1:
            self.pending += [log(family.base)] if family.monomial.has(*moving) else []
        elif family.kind == "integral" and len(family.base.limits) > 1:
            self.pending += [family.base.diff(x) for x in family.base.variables]
        elif family.kind == "special" and (row := row_of(term := family.base)):
            if row.is_constant or Tuple(*parameters_of(term)).has(*moving):
                return  # the reader refuses it, if it varies
            self.pending += [total_derivative(term, x) for x in moving if not row.ladder]
            if argument_of(term).has(*self.unknown):
                values = (e for z in singular_points(term) for e in (z, singular_value(term, z)))
                self.pending += [e for e in values if e is not None and e.as_base_exp()[0] != 0]
            if row.ladder:
                key, number = rung(term)
                self._rungs.setdefault(key, {})[number] = term

    def _fill_ladders(self) -> None:
        """A ladder has no gap, and enough rungs to give the derivatives of the lowest ones."""
        for rungs in self._rungs.values():
            lowest = rungs[low := min(rungs)]
            ladder = getattr(row_of(lowest), "ladder")  # noqa: B009
            count = max(max(rungs) - low, ladder.size(lowest) * lowest.has(*self.variables))
            check_count(f"the distance between the orders of {lowest.func}", count, MAX_ORDER)
            needed = [ladder.shifted(lowest, k) for k in range(count + 1)]
            needed += [ladder.relation(lowest)] if count >= ladder.size(lowest) else []
            self.pending += [e for e in needed if e not in self._seen]
            self._seen.update(e for e in needed if e.is_Add or e.is_Mul)


def steps(
    expressions: Iterable[Basic],
    variables: Iterable[Expr] = (),
    constants: Iterable[Expr] = (),
    named: Collection[Any] = (),
) -> dict[Family, Rational]:
    """The families of some expressions and of their derivatives, inner ones first.

    ``constants`` are the unknown ones, and ``named`` is as for ``composite``.
    """
    collection = _Collection(list(variables), list(constants), named)
    collection.pending = list(expressions)
    collection.run()
    kept = {f: step for f, step in collection.found.items() if not (f.is_radical and step == 1)}
    return {f: kept[f] for f in sorted(kept, key=_inner_first)}


def _depth(expr: Basic) -> int:
    """How deeply functions are nested in an expression."""
    if (found := composite(expr)) is not None:
        return 1 + max(map(_depth, found.arguments))
    own = isinstance(expr, Expr) and family_powers(expr) is not None
    if is_indefinite(expr):
        return len(expr.limits) + _depth(expr.function)
    return max(map(_depth, expr.args), default=0) + own


def _inner_first(family: Family) -> Any:
    inner = max(map(_depth, [family.monomial, *family.inner]))
    if family.is_elementary:
        return inner, family.kind, default_sort_key(family.base), default_sort_key(family.monomial)
    # A function ranks above those in its derivative, and the rungs of a ladder rise in their order.
    row = row_of(family.base)
    height = rung(family.base)[1] if row and row.ladder else len(getattr(family.base, "limits", ()))
    return inner, "~", family.kind, height, default_sort_key(family.base)
