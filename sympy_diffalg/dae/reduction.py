"""``reduce_dae``: the hidden constraints of a DAE, and an explicit ODE for it.

A differential-algebraic equation mixes differential equations with constraints. Differentiating the
constraints brings out hidden ones, until the highest derivatives can be solved for. Usually that
needs only linear algebra, and one point of the constraints shows that nothing was divided by zero.
Otherwise the system is decomposed first, and one prime component says what vanishes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Basic, Expr, Ne, preorder_traversal

from ..algebra.conversion.applications import jets_in
from ..algebra.conversion.equations import function_of, order_of
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import read_relations
from ..algebra.ring import DifferentialRing, deepened, infer_ring
from ..kernel.work import ceiling
from ..runtime.limits import limited
from .block_reduction import reduce_regular
from .explicit import ExplicitODE
from .expression_graph import is_jet
from .largest_component import reduce_by_cases
from .matching import unmatched
from .nonsmooth import smooth_pieces

# With too few equations, a decomposition only words the refusal, by naming each case exactly.
_FEW = 8  # unknowns
_DIAGNOSIS = 30_000_000  # about a second


@limited
def reduce_dae(system: Any, *, arbitrary: Any = (), case: int | None = None) -> ExplicitODE:
    """The hidden constraints of a DAE, and an explicit ODE for it.

    Explanation
    ===========

    ``Heaviside``, ``Abs``, ``sign``, ``Piecewise``, ``Min``, ``Max``, ``floor``, ``ceiling`` and
    ``Mod`` may stand wherever the reduction need not differentiate them. Long formulas stay
    factored, so evaluate them with ``ExplicitODE.function``, which computes each shared part once.

    Parameters
    ==========

    system
        Equations for functions of one variable, as for ``rosenfeld_groebner``.
    arbitrary
        Given functions of the variable, such as a force. Functions of other expressions, such as
        ``V`` in ``V(p(t))``, are given anyway.
    case
        The number of a chain in ``prime_components(system)``. By default the solutions on
        which the equations determine the highest derivatives, or else the chain with the most
        degrees of freedom.

    Returns
    =======

    ExplicitODE
        The states, their derivatives and the constraints, ready for numerical integration.

    Raises
    ======

    ValueError
        If the system has no solution, leaves a function undetermined, or has several families of
        equal size; or if a step or a corner would have to be differentiated.
    UndecidedError
        If the system has several cases, and no explicit form is found for the chosen one.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import reduce_dae
    >>> t = Symbol("t")
    >>> x, y, T = (Function(name)(t) for name in "xyT")
    >>> ode = reduce_dae([x.diff(t, 2) + T*x, y.diff(t, 2) + T*y + 1, x**2 + y**2 - 1])
    >>> ode.constraints
    [x(t)**2 + y(t)**2 - 1, x(t)*Derivative(x(t), t) + y(t)*Derivative(y(t), t)]
    >>> ode.degrees_of_freedom, ode.index
    (2, 3)
    >>> [float(v) for v in ode.consistent_values({x: 0.6, x.diff(t): 4}, guess={y: -1})]
    [0.6, 4.0, -0.8, 3.0]

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.4.
    .. [2] C. Pantelides, The consistent initialization of differential-algebraic systems, SIAM J.
           Sci. Stat. Comput. 9, 1988.
    """
    given, ranking = read_relations(system)
    pieces = smooth_pieces(given)
    ring = deepened(infer_ring(pieces, ranking, arbitrary), pieces)
    if len(ring.derivations) != 1 or any(f.is_Symbol for f in ring.unknowns):
        raise ValueError(f"a DAE has functions of one variable as unknowns, not {ring.unknowns}")
    _check_terms(pieces, ring)
    if case is None and (regular := reduce_regular(given, ring.unknowns, *ring.derivations)):
        return regular
    if case is not None or not (spare := _spare_unknowns(given, ring.unknowns)):
        return reduce_by_cases(given, ring, case)
    if len(ring.unknowns) <= _FEW:
        with ceiling(_DIAGNOSIS):
            return reduce_by_cases(given, ring, case)
    raise ValueError(
        f"the system does not determine its unknowns, since no equation is left for {spare}; add "
        f"equations, or name the given functions, as in arbitrary={spare}"
    )


def _spare_unknowns(given: list[Basic], unknowns: Sequence[Expr]) -> list[Expr]:
    """Those that get no equation of their own. Rare ones of low order are served last."""
    orders = dict.fromkeys(unknowns, 0)
    places: dict[Expr, list[int]] = {f: [] for f in unknowns}
    for i, p in enumerate(p for p in given if not isinstance(p, Ne)):
        for jet in jets_in(p):
            if (f := function_of(jet)) in places:
                places[f].append(i)
                orders[f] = max(orders[f], order_of(jet))
    served = sorted(unknowns, key=lambda f: (-orders[f], -len(places[f])))
    return [served[k] for k in unmatched([places[f] for f in served])]


def _check_terms(pieces: list[Basic], ring: DifferentialRing) -> None:
    """Refuse by name what no ring can hold, without expanding any product."""
    reader, names = Reader(ring), {f.name for f in ring.unknowns}
    for piece in pieces:
        walk = preorder_traversal(piece)
        for node in walk:
            is_power = node.is_Pow and node.exp.is_Integer
            if not (node.is_Add or node.is_Mul or node.is_Relational or is_power):
                walk.skip()
                is_constant = node.is_Symbol and node.is_commutative and node.name not in names
                if not (node.is_Rational or is_constant or is_jet(node)):
                    reader.fraction(node)
