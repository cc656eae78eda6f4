"""The invariants of a symmetry, and the equation for the solutions that it leaves fixed.

A solution that a one-parameter group maps to itself has a graph made of its orbits. So it can be
written in the invariants of the group alone, of which there is one fewer than there are variables.
In those, the equation has lost a variable (Olver, Applications of Lie Groups to Differential
Equations, chapter 3).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple

from sympy import Dummy, Eq, Expr, Function, Mul, Ne, S, Symbol

from ...algebra.conversion.answers import fresh_names
from ...algebra.conversion.applications import is_unknown, jets_in, substituted
from ...algebra.conversion.systems import expression, read_unknowns_of
from ...algebra.jet import in_jets
from ...algebra.text.printing import Row, system_latex
from ...errors import UndecidedError
from ...fields.budgets import SEARCH, attempt
from ...fields.presenter import normal, shorter
from ...fields.substitution import at, on_a_region, section
from ...runtime.limits import limited
from ...symmetries.vector_field import VectorField
from ..plane.trajectories import invariants_of, inverse_of
from ..verify import is_proved_zero
from .characteristics import are_invariants


def _invariants(rates: dict[Symbol, Expr], generator: VectorField) -> list[Expr]:
    if not any(c != 0 for c in rates.values()):
        raise ValueError(f"{generator} moves none of {list(rates)}; choose another generator")
    found = attempt(SEARCH, invariants_of, rates)
    if found is None or len(found) < len(rates) - 1 or not are_invariants(rates, found):
        raise UndecidedError(f"the invariants of {generator} were not found in closed form")
    return list(found)


def _in_symbols(
    generator: VectorField, unknowns: list[Expr]
) -> tuple[dict[Symbol, Expr], dict[Symbol, Expr]]:
    """The rates of all coordinates, and the unknown that each new symbol stands for."""
    names = {u: Dummy(u.name) for u in unknowns}
    variables = [
        *(x for u in unknowns for x in u.args),
        *(x for x in generator.coordinates if x.is_Symbol),
    ]
    rates = {
        names.get(key, key): substituted(generator[key], names)
        for key in dict.fromkeys([*variables, *unknowns])
    }
    return rates, {name: u for u, name in names.items()}


@limited
def invariants(generator: Any) -> list[Expr]:
    """Independent functions of the coordinates that a vector field leaves constant.

    Parameters
    ==========

    generator
        A ``VectorField``, or a dict from the coordinates to its coefficients.

    Returns
    =======

    list
        One expression fewer than there are coordinates. Every invariant is a function of these.

    Raises
    ======

    UndecidedError
        If the characteristic equations are not solved.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import invariants
    >>> x, t = symbols("x t")
    >>> u = Function("u")(x, t)
    >>> invariants({x: x, t: 3*t, u: -2*u})
    [x/t**(1/3), t**(2/3)*u(x, t)]

    References
    ==========

    .. [1] P. J. Olver, Applications of Lie Groups to Differential Equations, 1993, 2.1.
    """
    generator = generator if isinstance(generator, VectorField) else VectorField(generator)
    rates, back = _in_symbols(generator, list(filter(is_unknown, generator.coordinates)))
    return sorted(
        (at(e, back) for e in _invariants(rates, generator)), key=lambda e: e.has(*back.values())
    )


class SimilarityReduction(NamedTuple):
    """The result of ``similarity_reduction``."""

    equations: list[Expr]
    """The reduced system, for new functions of fewer variables. An inequation is an ``Ne``."""
    variables: dict[Symbol, Expr]
    """What each new variable stands for."""
    values: dict[Expr, Expr]
    """Each old unknown, in the old variables and the new functions."""

    def _rows(self) -> list[Row]:
        sides = [
            (p.lhs, False, p.rhs) if isinstance(p, Ne) else (p, True, S.Zero)
            for p in self.equations
        ]
        sides += [(a, True, b) for part in (self.values, self.variables) for a, b in part.items()]
        return [Row(in_jets(a), equal, in_jets(b)) for a, equal, b in sides]

    def _latex(self, printer: Any) -> str:
        return system_latex(printer, self._rows())

    def lift(self, solution: Any) -> list[Eq]:
        """The solution of the old system for an explicit one of the reduced system."""
        equations = [solution] if isinstance(solution, Eq) else list(solution)
        if not all(
            isinstance(s, Eq) and is_unknown(s.lhs) and not s.rhs.has(s.lhs) for s in equations
        ):
            raise ValueError(f"{solution} is not one explicit solution; pass one family of dsolve")
        known = {s.lhs: s.rhs for s in equations}
        return [Eq(u, at(e.xreplace(known), self.variables)) for u, e in self.values.items()]


def _reduced(
    p: Expr,
    old: dict[Expr, Expr],
    variables: dict[Symbol, Expr],
    new: list[Expr],
    inverse: dict[Symbol, Expr],
    spectator: Symbol,
) -> Expr | None:
    def total(e: Expr, x: Symbol) -> Expr:
        return e.diff(x) + sum(e.diff(z) * value.diff(x) for z, value in variables.items())

    values = {}
    for jet in jets_in(p):
        if (u := jet.expr if jet.is_Derivative else jet) in old:
            values[jet] = reduce(total, getattr(jet, "variables", ()), old[u])
    plain = substituted(p, values)
    names = {jet: Dummy() for jet in jets_in(plain) if jet.has(*new)}
    coordinates = [*variables, *names.values()]
    plain = normal(
        on_a_region(substituted(plain, names), inverse, [spectator]), [spectator, *coordinates]
    )
    kept = Mul(
        *(
            q
            for q in Mul.make_args(plain)
            if q.has(*names.values()) and not q.as_base_exp()[1].is_negative
        )
    )
    if kept == 1:
        return S.Zero if plain == 0 else S.One
    if kept.has(spectator):
        # A true symmetry leaves the spectator only in a factor, whose logarithmic derivative is
        # free of the jets.
        if not all(
            is_proved_zero((kept.diff(spectator) / kept).diff(name)) for name in names.values()
        ):
            return None
        if (kept := section(kept.subs(spectator, 1), spectator, coordinates)) is None:
            return None
    return substituted(kept, {name: jet for jet, name in names.items()})


@limited
def similarity_reduction(system: Any, generator: Any, func: Any = None) -> SimilarityReduction:
    """The equations for the solutions that a symmetry leaves fixed. They have one variable fewer.

    Parameters
    ==========

    system
        A PDE or a system, as for ``lie_symmetries``.
    generator
        A symmetry: a ``VectorField`` or a dict. It must move the variables, at rates that are free
        of the unknowns.
    func
        The unknowns.

    Returns
    =======

    SimilarityReduction
        Its ``equations`` go into ``dsolve``, and ``lift`` takes the answer back. ``variables`` and
        ``values`` say what the new variables and functions are.

    Raises
    ======

    ValueError
        If the generator does not reduce the system.
    UndecidedError
        If its invariants are not found.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import dsolve, similarity_reduction
    >>> x, t = symbols("x t")
    >>> u = Function("u")(x, t)
    >>> heat = similarity_reduction(u.diff(t) - u.diff(x, 2), {x: x, t: 2*t})
    >>> heat.variables
    {z: x/sqrt(t)}
    >>> heat.lift(dsolve(heat.equations[0]))
    [Eq(u(x, t), C1 + C2*erf(x/(2*sqrt(t))))]

    References
    ==========

    .. [1] P. J. Olver, Applications of Lie Groups to Differential Equations, 1993, chapter 3.
    """
    given, unknowns = read_unknowns_of(system, func)
    generator = generator if isinstance(generator, VectorField) else VectorField(generator)
    rates, back = _in_symbols(generator, unknowns)
    base = {x: c for x, c in rates.items() if x not in back}
    if len(base) < 2 or any(c.has(*back) for c in base.values()):
        raise ValueError(
            f"{generator} must act on at least two variables, at rates without {unknowns}; "
            "for an ODE, dsolve uses the symmetries itself"
        )
    found = _invariants(base, generator)

    def fresh(stem: str, size: int) -> Iterator[str]:
        return islice(fresh_names(stem, [*given, generator], numbered=size > 1), size)

    variables = dict(zip(map(Symbol, fresh("z", len(found))), found, strict=True))
    new = [Function(name)(*variables) for name in fresh("w", len(unknowns))]
    levels = [e for e in _invariants(rates, generator) if e.has(*back)]
    names = [Dummy() for _ in new]
    heights = inverse_of(levels, list(back), names) if len(levels) == len(new) else None
    inverse = inverse_of(found, sorted(base, key=lambda x: base[x] != 0), list(variables))
    if heights is None or inverse is None:
        raise UndecidedError(
            f"the invariants of {generator} could not be solved for the coordinates"
        )
    old = {
        back[u]: shorter(e, list(base)).xreplace(dict(zip(names, new, strict=True)))
        for u, e in heights.items()
    }
    (spectator,) = (x for x in base if x not in inverse)
    sides = [p.lhs - p.rhs if isinstance(p, Ne) else expression(p) for p in given]
    equations = [_reduced(p, old, variables, new, inverse, spectator) for p in sides]
    if None in equations:
        raise ValueError(
            f"{generator} does not reduce each relation of {given}; take it from lie_symmetries"
        )
    nonzero = [h for h, p in zip(equations, given, strict=True) if isinstance(p, Ne)]
    if 0 in nonzero:
        raise ValueError(
            f"no solution that {generator} leaves fixed meets the inequations of {given}"
        )
    equations = [
        e for e, p in zip(equations, given, strict=True) if e != 0 and not isinstance(p, Ne)
    ]
    equations += [Ne(h, 0, evaluate=False) for h in nonzero if h is not None and h.has(*new)]
    return SimilarityReduction(equations, variables, {u: old[u] for u in unknowns})
