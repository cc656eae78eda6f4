"""Wu's method: characteristic sets and the decomposition of the zero set.

Wu's method reduces the equations by the lowest among them, adds the remainders, and repeats until
all remainders are zero. It never splits, so it is quick, but its result describes the solutions
only where no initial vanishes. The zero decomposition follows the other cases too, and keeps them
disjoint.
"""

from __future__ import annotations

from typing import Any

from sympy import Basic, Eq, Expr, Ne

from ..elimination import wu
from ..kernel.polynomial import Polynomial
from ..runtime.limits import limited
from .conversion.reading import Reader
from .conversion.systems import expression, read_system
from .conversion.writing import Writer
from .functions.definitions import definitions, shown_equations
from .ring import DifferentialRing
from .thomas.decomposition import thomas_decomposition


@limited
def characteristic_set(system: Any, ranking: Any = None) -> list[Expr]:
    """A characteristic set in the sense of Wu and Ritt, highest leader first.

    It is an autoreduced and coherent set of consequences of the equations, by which they all
    reduce to zero. Its solutions include those of the system, and are the same where no initial
    or separant vanishes. It is ``[1]`` if a contradiction turns up; unlike a regular chain,
    another result may have no solution either.

    Parameters
    ==========

    system
        Expressions (meaning ``= 0``), ``Eq`` and ``Ne``; one, or any collection of them.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.

    Returns
    =======

    list of Expr
        The equations of the set.

    Raises
    ======

    ValueError
        If the input is not rational in the unknowns, their derivatives and known functions.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import characteristic_set
    >>> x, y = symbols("x y")
    >>> characteristic_set([x*y - 1, x**2 + y**2 - 4], [x, y])
    [x*y - 1, y**4 - 4*y**2 + 1]

    References
    ==========

    .. [1] F. Ollivier, Le probleme de l'identifiabilite structurelle globale, thesis, 1990, I.4.
    """
    given, ring = read_system(system, ranking)
    reader = Reader(ring)
    for relation in given:
        if isinstance(relation, Ne):
            raise ValueError(f"a characteristic set takes no {relation}; use zero_decomposition")
    equations = [reader.polynomial(expression(p)).numerator for p in given]
    found = wu.characteristic_set(reader.space, equations + definitions(reader)[0])
    return _written(ring, shown_equations(ring, found))


@limited
def zero_decomposition(system: Any, ranking: Any = None) -> list[list[Basic]]:
    """Triangular systems of ``Eq`` and ``Ne`` whose solutions partition those of ``system``.

    Each system is coherent and has a solution, and each solution of the input solves exactly
    one of them. These are the cases of ``thomas_decomposition``, as plain lists.

    Parameters
    ==========

    system
        Expressions (meaning ``= 0``), ``Eq`` and ``Ne``; one, or any collection of them.
    ranking
        A ``DifferentialRing``, a ``Ranking`` or a list of blocks, highest first. By default one
        orderly block of all unknowns.

    Returns
    =======

    list of lists
        The systems. There is none if the input has no solution.

    Raises
    ======

    ValueError
        If the input is not rational in the unknowns, their derivatives and known functions.

    Examples
    ========

    >>> from sympy import symbols
    >>> from sympy_diffalg import zero_decomposition
    >>> x, y, z = symbols("x y z")
    >>> zero_decomposition(x*y - z, [x, y, z])
    [[Eq(x*y - z, 0), Ne(y, 0)], [Eq(y, 0), Eq(z, 0)]]

    References
    ==========

    .. [1] F. Boulier, Triangularisation de systemes de polynomes differentiels, 2000, 1.4.2.
    """
    return [
        [Eq(p, 0, evaluate=False) for p in case.equations]
        + [Ne(h, 0, evaluate=False) for h in case.inequations]
        for case in thomas_decomposition(system, ranking)
    ]


def _written(ring: DifferentialRing, polynomials: list[Polynomial]) -> list[Expr]:
    ordered = sorted(map(Polynomial.canonical, polynomials), key=Polynomial.ranked_terms)
    return list(map(Writer(ring).expr, reversed(ordered)))
