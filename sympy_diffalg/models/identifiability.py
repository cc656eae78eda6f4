"""Structural identifiability (Ollivier 1990, chapter V)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import compress, count
from typing import Any

from sympy import Expr, Tuple
from sympy.core.function import AppliedUndef

from ..errors import UndecidedError
from ..kernel.groebner.fibre import Quotient
from ..kernel.work import Meter, race
from ..runtime.limits import limited, report_finished
from .analysis import Bounds, bounds, rank_test
from .conserved_sums import with_totals
from .dynamics import Dynamics
from .local import RankTest
from .studies.joint_model import Study, listed, read_study
from .studies.separate_ranks import separate_ranks
from .verdicts import Identifiability, IdentifiabilityResult

METHODS = ("auto", "local", "input-output", "taylor")
_LOCAL_ONLY = '"locally" means at least locally: the global test was not run.'
_AT_LEAST = 'in .partial, "locally" means at least locally'


@limited
def identifiability(
    model: Any,
    functions: Any = None,
    *,
    known: Any = (),
    states: bool = False,
    experiments: int = 1,
    method: str = "auto",
    seed: int = 0,
) -> IdentifiabilityResult:
    """Which parameters the measured outputs determine.

    Parameters
    ==========

    model : StateSpaceModel, Experiment, or a list of them
        Several experiments share their parameters, and each has its own starts and inputs.
    functions : list, optional
        Expressions in the parameters and starting values, written ``x(0)`` or ``x(t)``. By default
        the parameters. In the second experiment of a list, the state ``x`` is called ``x_2``.
    known : list, optional
        Parameters, starting values or expressions in them, whose values are known but generic.
    states : bool, optional
        Whether the starting values get verdicts too.
    experiments : int, optional
        How often each experiment is done, with other generic inputs and unknown starts each time.
    method : str, optional
        ``"local"`` runs the fast rank test alone, and then ``"locally"`` means at least locally.
        ``"input-output"`` and ``"taylor"`` choose a route to the global answer.
    seed : int, optional
        Chooses the random point and the prime.

    Returns
    =======

    IdentifiabilityResult
        A mapping from each quantity to ``"globally"`` (one value fits), ``"locally"`` (finitely
        many do) or ``"nonidentifiable"``.

    Raises
    ======

    UndecidedError
        If a verdict is not proved. Its ``partial`` has what is.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, identifiability
    >>> t, a, b, c = symbols("t a b c")
    >>> x, y = Function("x")(t), Function("y")(t)
    >>> model = StateSpaceModel({x: a**2*x + b*x**2}, {y: c*x})
    >>> identifiability(model, [a, b, b/c])
    a    locally
    b    nonidentifiable
    b/c  globally
    >>> identifiability(model, [b], known=[x])
    b  globally

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990.
    .. [2] H. Hong, A. Ovchinnikov, G. Pogudin and C. Yap, Global identifiability of differential
           models, Communications on Pure and Applied Mathematics 73 (2020).
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    quantities = None if functions is None else listed(functions)
    needs_starts = states or Tuple(*quantities or ()).has(AppliedUndef)
    study = read_study(model, known=known, repeats=experiments, needs_starts=needs_starts)
    if quantities is None:
        quantities = [p for p in study.parameters if p not in study.known]
    if states:
        quantities += [x.func(0) for x in study.states if x.func(0) not in quantities]
    result = _verdicts(study, quantities, method, seed, is_whole=study.is_whole)
    best = "locally" if method == "local" else "globally"
    if (rest := [q for q in quantities if result[q] != best]) and study.richer is not None:
        richer = _verdicts(study.richer, rest, method, seed, is_whole=False)
        if open_ := [q for q in rest if richer[q] != result[q]]:
            sure = {q: v for q, v in result.items() if q not in open_ or v == "locally"}
            raise UndecidedError(
                f"what follows the first switch may tell more about {open_}; leave the starts "
                f"open, or describe it as an experiment of its own; {_AT_LEAST}",
                partial=IdentifiabilityResult(sure, result.assumptions, result.error_probability),
            )
        result.solutions = result.solutions if result.solutions == richer.solutions else None
    return result


def _fibre(
    study: Study, test: RankTest, targets: dict[Expr, Quotient], method: str, seed: int
) -> Bounds:
    """Totals in the place of states shorten some eliminations and lengthen others, so both race."""
    dynamics = test.dynamics

    def solve(own: RankTest, fractions: Sequence[Quotient], meter: Meter) -> Bounds:
        space, before = own.dynamics.space, own.dynamics.space.meter
        space.meter = meter
        found = bounds(own, fractions, method, [seed], own.transcendence_basis())
        space.meter = before
        return found

    plainly = partial(solve, test, list(targets.values()))
    if (
        method != "auto"
        or dynamics.is_linear
        or test.is_special
        or not dynamics.is_told_by_equations
        or Tuple(*targets, *study.known).has(AppliedUndef)
        or (smaller := with_totals(study.model)) is None
    ):
        return plainly(dynamics.space.meter)

    def by_totals(meter: Meter) -> Bounds:
        other = Dynamics(smaller, list(targets), study.known, parameters=study.parameters)
        return solve(rank_test(other, seed), other.quantities, meter)

    found: Any = race([(plainly, 2), (by_totals, 1)], dynamics.space.meter)
    return found


def _verdicts(
    study: Study, quantities: list[Expr], method: str, seed: int, *, is_whole: bool
) -> IdentifiabilityResult:
    assumptions = [
        f"{'One experiment' if study.size == 1 else f'{study.size} experiments'}, with exact and "
        "continuous measurements.",
        "Parameters, inputs and the starts that are not given are generic and complex.",
    ]
    if method == "local" and (ranks := separate_ranks(study, quantities, seed)):
        words = ("locally" if yes else "nonidentifiable" for yes in ranks.identifiable)
        found = dict(zip(quantities, map(Identifiability, words), strict=True))
        return IdentifiabilityResult(found, [*assumptions, _LOCAL_ONLY], ranks.error_probability)
    dynamics = study.dynamics(quantities)
    test = rank_test(dynamics, seed, dynamics.quantities if method == "local" else ())
    named = dict(zip(quantities, dynamics.quantities, strict=True))
    finite = {q: f for q, f in named.items() if test.is_identifiable(f)}
    verdicts = {q: Identifiability("locally" if q in finite else "nonidentifiable") for q in named}

    def result(solutions: int | None = None, only: Any = named) -> IdentifiabilityResult:
        shown = {q: verdicts[q] for q in only}
        return IdentifiabilityResult(shown, assumptions, test.error_probability, solutions)

    if open_ := [q for q, f in named.items() if q not in finite and not test.moves(f, test.unseen)]:
        raise UndecidedError(
            f"the first {test.terms} Taylor coefficients do not determine {open_}, but from this "
            "special start later ones might; leave more starting values open",
            partial=result(only=[q for q in named if q not in open_]),
        )
    assumptions.append(_LOCAL_ONLY)
    if method == "local":
        return result()
    if is_whole:
        report_finished(result)
    assumptions.pop()
    if not finite:
        return result(1)
    route, outer, inner = _fibre(study, test, finite, method, seed)
    assumptions.append(
        '"globally" or "locally" is read from the fibre through one random point modulo a 62-bit '
        "prime, in which nonidentifiable parameters have 30-bit values."
    )
    if dynamics.links:
        assumptions.append("Exponents are real; bases, radicands and roots are positive.")
    unique = outer.are_constant(route.targets)
    verdicts |= dict.fromkeys(compress(finite, unique), Identifiability.GLOBALLY)
    study.proved_unique(seed).update(set(compress(finite, unique)).intersection(study.parameters))
    if not (several := [f for f, yes in zip(route.targets, unique, strict=True) if not yes]):
        return result(1)
    if inner is None or any(inner.are_constant(several)):
        cause = f"the values of {dynamics.ring.adjoined}" if inner else "later Taylor coefficients"
        raise UndecidedError(
            f"{cause} may make more quantities globally identifiable; {_AT_LEAST}", partial=result()
        )
    is_exact = inner is outer and not any(link.is_free for link in dynamics.links)
    return result(outer.count_values(several) if is_exact else None)


@limited
def experiments_needed(model: Any, *, known: Any = (), seed: int = 0) -> int:
    """How many generic experiments identify locally all that any number of them does.

    Each has its own generic inputs, and its own values for the starts that are not given. At most
    one more is needed for the global verdicts to be final [1]_.

    Parameters
    ==========

    model : StateSpaceModel, Experiment, or a list of them
        What is repeated.
    known : list, optional
        Parameters whose values are known.
    seed : int, optional
        Chooses the random point and the prime.

    Returns
    =======

    int
        A value for the option ``experiments`` of ``identifiability``.

    Raises
    ======

    UndecidedError
        If given starts or switches leave a rank unproved.

    Examples
    ========

    One point does not determine a line:

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import StateSpaceModel, experiments_needed
    >>> t, a, b = symbols("t a b")
    >>> x, y, z = (Function(name)(t) for name in "xyz")
    >>> experiments_needed(StateSpaceModel({x: 0}, {y: x, z: a*x + b}))
    2

    References
    ==========

    .. [1] A. Ovchinnikov, A. Pillay, G. Pogudin and T. Scanlon, Multi-experiment parameter
           identifiability of ODEs and model theory, SIAM Journal on Applied Algebra and Geometry 6
           (2022).
    """
    last = None
    for repeats in count(1):
        study = read_study(model, known=known, repeats=repeats)
        dynamics = study.dynamics(study.parameters)
        test = rank_test(dynamics, seed, dynamics.quantities)
        if study.is_whole and all(map(test.is_identifiable, dynamics.quantities)):
            return repeats
        if not study.is_whole or not test.is_final:
            raise UndecidedError(
                f"the rank for {repeats} experiments is not proved; leave the starts open"
            )
        rank = len(test.independent([*test.basis, *map(test.point.gradient, dynamics.quantities)]))
        if last == (last := rank - len(test.basis)):
            return repeats - 1
    raise AssertionError
