"""Essential components, preparation equations and differential bases on SymPy expressions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sympy import Add, Eq, Expr, Function, Mul, Ne, S, cancel
from sympy.printing.defaults import Printable

from ..algebra.chain import kernel_chain
from ..algebra.conversion.applications import highest_order
from ..algebra.conversion.reading import Reader
from ..algebra.conversion.systems import expression, read_system
from ..algebra.conversion.writing import Writer
from ..algebra.elimination import as_ideal, change_ranking, prime_components
from ..algebra.functions.admission import admission
from ..algebra.functions.definitions import definitions
from ..algebra.ideal import RadicalDifferentialIdeal, wrap_ideal
from ..algebra.jet import in_jets
from ..algebra.ranking import Ranking
from ..algebra.ring import DifferentialRing, alphabet, deepened
from ..algebra.text.notation import text_latex
from ..errors import UndecidedError
from ..kernel.chain import Chain
from ..kernel.polynomial import Polynomial
from ..runtime.limits import limited
from .general import BasisSearch, GeneralComponent
from .loci import Coefficients, is_constant
from .low_power import Monomial, defining_polynomial, essential_chains, prepare

_WORK_FOR_A_BASIS = 2_000_000_000  # about half a minute


def ranked_constants(ring: DifferentialRing) -> list[Expr]:
    return [f for f in ring.unknowns if f.is_Symbol and ring.derivations]


def _with_last(ring: DifferentialRing, constants: list[Expr]) -> DifferentialRing:
    """The ring in which some constants rank below all functions."""
    old = ring.ranking
    blocks = [[f for f in block if f not in constants] for block in old.blocks]
    kept = [(block, order) for block, order in zip(blocks, old.orders, strict=True) if block]
    if not constants or [block for block, _ in kept] == old.blocks[: len(kept)]:
        return ring
    ranking = Ranking(
        [*(block for block, _ in kept), constants],
        order=[*(order for _, order in kept), "grlex"],
        weights={key: w for key, w in old.weights.items() if key not in constants},
        derivations=old.derivations,
        arbitrary=old.arbitrary,
    )
    return DifferentialRing(ring.derivations, ranking, ring.adjoined)


def coefficient_field(reader: Reader) -> Coefficients:
    return Coefficients(*definitions(reader), admission(reader.ring))


def read_equation(
    eq: Any,
    ranking: Any,
    *others: Any,
    adjoined: bool = False,
    constants: bool = False,
    factor: bool = True,
) -> tuple[Reader, Polynomial]:
    """The numerator of one equation.

    ``adjoined`` allows elementary coefficients. ``constants`` allows ranked ones, which the ring of
    the reader has below all functions.
    """
    given, ring = read_system(eq, ranking)
    if others:
        ring = read_system([*given, *others], ranking)[1]
    if sum(not isinstance(relation, Ne) for relation in given) != 1:
        raise ValueError(f"{given} is not one equation; for a system use rosenfeld_groebner")
    ranked = ranked_constants(ring) if constants else []
    for f in ring.unknowns:
        if set(f.args) != set(ring.derivations) and f not in ranked:
            raise ValueError(
                f"{f} does not depend on all of {ring.derivations}, which amounts to further "
                "equations; use rosenfeld_groebner, or leave a constant out of the ranking"
            )
    for g in alphabet(ring).generators:
        if g in ring.adjoined and (not adjoined or g.has(*ring.unknowns)):
            remedy = "; leave the constants out of the ranking" * bool(ranked and adjoined)
            raise UndecidedError(
                f"the theory of singular solutions does not cover {g} here{remedy}"
            )
    reader = Reader(deepened(_with_last(ring, ranked), by=highest_order(given)))
    reader.space.factors_fully = factor or bool(ring.adjoined)
    (p,), _ = reader.system(given)
    return reader, p


def with_leader(p: Polynomial, eq: Any) -> Polynomial:
    if p.is_coefficient or is_constant(p.space, p.leader):
        raise ValueError(f"the equation {eq} involves no unknown function")
    return p


@limited
def essential_components(
    eq: Any, ranking: Any = None, *, factor: bool = True
) -> RadicalDifferentialIdeal:
    """The minimal decomposition of one ODE or PDE, by the Low Power Theorem.

    Each chain holds one irreducible polynomial, and none is redundant. A singular solution
    that has no chain is a limit of other solutions.

    A ranked constant is an unknown too, so it may vary in such a limit. Values for which the
    equation vanishes altogether get chains of their own. ``singular_solutions`` tells instead what
    happens at each fixed value.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.
    factor
        With ``False`` nothing is factored: the polynomials are squarefree and coprime, and
        each may stand for several components.

    Returns
    =======

    RadicalDifferentialIdeal
        The general solution of each factor, and the singular solutions that are no limits of those.

    Raises
    ======

    ValueError
        If there is more than one equation.
    UndecidedError
        If an unknown occurs inside a function such as ``exp``.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import essential_components
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> essential_components((y - 1)*(y.diff(x)**2 - 4*y))
    [{y'**2 - 4*y = 0, y' != 0}, {y = 0}, {y - 1 = 0}]
    >>> essential_components(y.diff(x)**2 - 4*y**3)
    [{y'**2 - 4*y**3 = 0, y' != 0}]
    >>> b = Symbol("b")
    >>> essential_components(y.diff(x)**2 - 4*y**3 - b, [y, b])
    [{y'**2 - 4*y**3 - b = 0, y' != 0}, {4*y**3 + b = 0, y != 0}]

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, G and I.
    """
    given, ring = read_system(eq, ranking)
    reader, p = read_equation(given, ring, adjoined=True, constants=True, factor=factor)
    if not p:
        return as_ideal(given, ring)
    nonzero = reader.system(given)[1]
    chains = essential_chains(p, coefficient_field(reader))
    for h in nonzero:
        chains = [
            Chain.of(tower)
            for chain in chains
            for tower in chain.tower.saturate(chain.reducer.reduce(h, partial=True))
        ]
    ideal = wrap_ideal(reader.ring, chains, given)
    return ideal if reader.ring.ranking == ring.ranking else change_ranking(ideal, ring)


@dataclass(frozen=True, repr=False)
class PreparationEquation(Printable):
    """``multiplier*p`` as a polynomial in the derivatives of ``z``, which stands for ``a``.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import preparation_equation
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> prepared = preparation_equation(y.diff(x)**2 - 4*y, y)
    >>> prepared.low_degree, prepared.is_essential
    (1, True)
    """

    p: Expr
    a: Expr
    z: Expr
    multiplier: Expr
    terms: dict[Expr, Expr]
    """The coefficient of each monomial in ``z``. None vanishes on the general solution of ``a``."""
    low_degree: int
    congruence: dict[Expr, Expr]
    """The terms of the lowest degree. Their monomials depend on ``p`` and ``a`` alone."""
    is_essential: bool
    """Whether the general solution of each factor of ``a`` is an essential component of ``p``."""
    levi_bound: int
    """If it is essential, so many prolongations of ``p`` separate it from the general one."""

    def as_eq(self) -> Eq:
        """The identity, which holds once ``a`` is substituted for ``z``."""
        right = Add(*(c * monomial for monomial, c in self.terms.items()))
        return Eq(self.multiplier * self.p, right, evaluate=False)

    def _sympystr(self, printer: Any) -> Any:
        sides = (self.as_eq().args, (self.z, self.a))
        return printer._print([Eq(*map(in_jets, pair), evaluate=False) for pair in sides])

    _pretty = _latex = _sympystr


@limited
def preparation_equation(p: Any, a: Any, ranking: Any = None) -> PreparationEquation:
    """Write ``p`` as a differential polynomial in a squarefree polynomial ``a``.

    Parameters
    ==========

    p
        A differential polynomial.
    a
        A squarefree differential polynomial, usually the equation of a singular solution.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.

    Returns
    =======

    PreparationEquation
        The identity, with its terms of lowest degree and what the Low Power Theorem makes of them.

    Raises
    ======

    ValueError
        If ``a`` has a repeated factor, or one that is free of its leader.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import preparation_equation
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> y1, y2 = y.diff(x), y.diff(x, 2)
    >>> found = preparation_equation(y1**2*(4*y2**2 - 16*y2 + 15) + 4*y, y1**2 - 4*y)
    >>> found.terms
    {z(x): -1, Derivative(z(x), x)**2: 1}
    >>> found.congruence, found.is_essential
    ({z(x): -1}, True)

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, G.2 and I.4.
    """
    reader, first = read_equation(p, ranking, a)
    ring, writer = reader.ring, Writer(reader.ring)
    (second,), _ = reader.system(read_system(a, ring)[0])
    factors = with_leader(second, a).factorization()
    if any(k > 1 or f.leader != second.leader for f, k in factors):
        raise ValueError(
            f"{a} has a repeated factor, or one that is free of its leader; prepare by one of its "
            "factors"
        )
    passed = [
        expression(next(e for e in read_system(e, ring)[0] if not isinstance(e, Ne)))
        for e in (p, a)
    ]
    # The kernel has cleared the denominators. Only a constant one can be put back into a.
    scale, unit = (cancel(writer.expr(q) / e) for q, e in zip((first, second), passed, strict=True))
    unit = S.One if unit.has(*ring.derivations) else unit
    found = prepare(with_leader(first, p), second)
    taken = {str(s) for s in ring.free_symbols | writer.expr(first * second).free_symbols}
    taken |= {f.name for f in alphabet(ring).generators}
    z = Function(next(n for k in range(len(taken) + 1) if (n := "z" * (k + 1)) not in taken))
    z = z(*ring.derivations)

    def written(terms: dict[Monomial, Polynomial]) -> dict[Expr, Expr]:
        def factor(operator: tuple[int, ...]) -> Expr:
            return z.diff(*zip(ring.derivations, operator, strict=True)) if any(operator) else z

        ordered = sorted(terms, key=lambda monomial: (len(monomial), monomial))
        return {Mul(*map(factor, m)): writer.expr(terms[m]) * unit ** len(m) for m in ordered}

    return PreparationEquation(
        writer.expr(first) if scale == 1 else passed[0],
        writer.expr(second) / unit,
        z,
        writer.expr(found.multiplier) * scale,
        written(found.terms),
        found.low_degree,
        written(found.congruence),
        all(prepare(first, f).is_essential for f, _ in factors)
        if len(factors) > 1
        else found.is_essential,
        found.levi_bound,
    )


class PartialBasis(NamedTuple):
    """The ``partial`` of an ``UndecidedError`` from ``differential_basis``."""

    basis: list[Expr]
    open_components: RadicalDifferentialIdeal


def _prolong(search: BasisSearch, limit: int | None) -> Iterator[list[Polynomial]]:
    """The steps of a search: up to ``limit``, or by default for a fixed amount of work."""
    general = search.general
    with general.space.allowance(_WORK_FOR_A_BASIS if limit is None else float("inf")):
        yield from search.steps(max(general.bound, 8) if limit is None else limit)


@limited
def differential_basis(
    eq: Any, ranking: Any = None, *, max_prolongations: int | None = None
) -> list[Expr]:
    """A few equations whose solutions are the general solution of ``eq`` and nothing else.

    The first is the equation, without repeated factors and those free of its leader. The
    result is proved. Otherwise ``UndecidedError`` is raised, with ``partial.basis`` and
    ``partial.open_components``: those may or may not lie on the general solution.

    With ranked constants the basis holds for all their values: its solutions at a special value are
    the limits of the general solution as the constants tend to that value.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.
    max_prolongations
        How often the equation may be differentiated. By default Cohn's or Levi's bound, and at
        least 8, within a fixed amount of work.

    Returns
    =======

    list of Expr
        Equations whose radical differential ideal is the general component.

    Raises
    ======

    UndecidedError
        If some component is neither removed nor proved to belong.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import differential_basis
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> differential_basis(y.diff(x)**2 - 4*y)
    [-4*y(x) + Derivative(y(x), x)**2, Derivative(y(x), (x, 2)) - 2]

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, H and J.
    """
    reader, p = read_equation(eq, ranking, constants=True)
    search = BasisSearch(GeneralComponent(with_leader(p, eq)))
    done = len(list(_prolong(search, max_prolongations))) - 1
    elements = search.elements if search.open else search.minimal()
    found = [Writer(reader.ring).expr(g.canonical()) for g in elements]
    if search.open:
        remaining = wrap_ideal(reader.ring, search.open)
        raise UndecidedError(
            f"after {done} prolongations it is open whether {remaining} lies on the general "
            "solution; try a larger max_prolongations",
            partial=PartialBasis(found, remaining),
        )
    return found


class RittAnswer(NamedTuple):
    """The result of ``in_general_solution``. In a condition it counts as its answer.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import in_general_solution
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> found = in_general_solution(y.diff(x)**2 - 4*y, y)
    >>> found.answer, bool(found)
    ('no', False)
    """

    answer: str
    """``"yes"``, ``"no"`` or ``"undecided"``."""
    reason: str

    def __bool__(self) -> bool:
        if self.answer == "undecided":
            raise UndecidedError(self.reason)
        return self.answer == "yes"

    def _latex(self, printer: Any) -> str:
        """The reason is plain text, which may name polynomials."""
        return text_latex(f"{self.answer}: {self.reason}")


@limited
def in_general_solution(
    eq: Any, solution: Any, ranking: Any = None, *, max_prolongations: int | None = None
) -> RittAnswer:
    """Ritt's problem: whether some solutions of ``eq`` are limits of its general solution.

    ``solution`` is an ``Eq``, a system or a chain.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    solution
        The solutions to ask about.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.
    max_prolongations
        As for ``differential_basis``.

    Returns
    =======

    RittAnswer
        ``"yes"``, ``"no"`` or ``"undecided"``, with the reason.

    Raises
    ======

    ValueError
        If ``solution`` does not describe solutions of the equation.

    Examples
    ========

    >>> from sympy import Eq, Function, Symbol
    >>> from sympy_diffalg import in_general_solution
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> in_general_solution(y.diff(x)**2 - 4*y**3, Eq(y, 0))
    RittAnswer(answer='yes', reason='it lies on no essential singular component')
    >>> in_general_solution(y.diff(x)**2 - 4*y, Eq(y, 0)).answer
    'no'

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, J.2.
    """
    reader, p = read_equation(eq, ranking)
    general, writer = GeneralComponent(with_leader(p, eq)), Writer(reader.ring)
    primes = prime_components(solution, reader.ring)
    if not len(primes) or writer.expr(p) not in primes:
        raise ValueError(f"{solution} does not describe solutions of {eq}")
    answers = [_ritt(general, reader, prime, max_prolongations) for prime in primes]
    return min(answers, key=lambda found: ("no", "undecided", "yes").index(found.answer))


def _ritt(general: GeneralComponent, reader: Reader, prime: Any, limit: int | None) -> RittAnswer:
    writer = Writer(reader.ring)

    def contains(g: Polynomial) -> bool:
        return writer.expr(g) in prime

    if not contains(general.p):
        return RittAnswer("no", "it solves only a factor that is free of the leader")
    if reason := general.reason_inside(contains):
        return RittAnswer("yes", reason)
    a = (
        defining_polynomial(kernel_chain(prime).into(reader.space))
        if prime.ring == reader.ring
        else None
    )
    if a and (reason := general.reason_outside(a)):
        return RittAnswer("no", reason)
    search = BasisSearch(general)
    for generators in _prolong(search, limit):
        for g in generators:
            if not contains(g):
                shown = writer.display(g.canonical())
                return RittAnswer("no", f"the general solution annuls {shown}, and it does not")
    if search.open:
        return RittAnswer("undecided", "no criterion applies, and no basis was proved complete")
    return RittAnswer("yes", "it annuls a differential basis of the general solution")
