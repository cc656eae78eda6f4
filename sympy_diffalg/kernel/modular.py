"""Primes, sample values, and the way back from residues to rational numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import count
from math import isqrt

from flint import fmpz, fmpz_mat, nmod_mat

_SMALL = 30  # the coefficients that people write; larger ones are mostly chance


def primes(bits: int = 62) -> Iterator[int]:
    """The primes below ``2**bits``, largest first."""
    return (n for n in count(2**bits - 1, -2) if fmpz(n).is_prime())


PRIME = next(primes(31))


@lru_cache(maxsize=2**12)
def sample(modulus: int, *tag: int) -> int:
    """A scattered residue that depends on ``tag`` alone."""
    return int.from_bytes(blake2b(repr(tag).encode(), digest_size=16).digest(), "big") % modulus


def chinese_remainder(
    residues: Sequence[int], modulus: int, others: Sequence[int], prime: int
) -> list[int]:
    """Residues modulo ``modulus*prime``."""
    inverse = pow(modulus, -1, prime)
    return [
        a + modulus * ((b - a) * inverse % prime) for a, b in zip(residues, others, strict=True)
    ]


def rational_vector(residues: Sequence[int], modulus: int) -> tuple[list[int], int] | None:
    """Numerators and a common denominator with these residues, if some are clearly small.

    This is Wang's rational reconstruction. The result is a candidate, which the caller checks.
    """
    bound, denominator = isqrt(modulus >> 12), 1
    for residue in residues:
        r0, r1, t0, t1 = modulus, residue * denominator % modulus, 0, 1
        if min(r1, modulus - r1) <= bound:
            continue
        while r1 > bound:
            quotient = r0 // r1
            r0, r1, t0, t1 = r1, r0 - quotient * r1, t1, t0 - quotient * t1
        denominator *= abs(t1)
        if denominator > bound:
            return None
    half = modulus // 2
    return [(r * denominator + half) % modulus - half for r in residues], denominator


def pivots(matrix: nmod_mat, rank: int) -> list[int]:
    """The pivot columns of a matrix in echelon form."""
    found, j = [], 0
    for i in range(rank):
        while not int(matrix[i, j]):
            j += 1
        found.append(j)
    return found


def short_kernel(rows: Sequence[Sequence[int]], width: int, prime: int) -> list[list[int]]:
    """Integer vectors with small entries that a matrix annihilates modulo a prime.

    They come from lattice reduction. One can be small by chance, so the caller checks them.
    """
    matrix, rank = nmod_mat([[0] * width, *rows], prime).rref()
    leads = pivots(matrix, rank)
    basis = [[prime * (j == lead) for j in range(width)] for lead in leads]
    for free in (j for j in range(width) if j not in leads):
        entries = {free: 1} | {lead: -int(matrix[i, free]) for i, lead in enumerate(leads)}
        basis.append([entries.get(j, 0) for j in range(width)])
    reduced = (list(map(int, row)) for row in fmpz_mat(basis).lll().tolist())
    return [row for row in reduced if max(map(abs, row)) <= _SMALL]


def random_prime(*seed: int) -> int:
    """A 62-bit prime that depends on ``seed``. It is near a power of two, as F4 prefers."""
    return next(n for n in count(2**62 - 2 * sample(2**30, *seed) - 1, -2) if fmpz(n).is_prime())


def modular_kernel(rows: Sequence[Sequence[int]], width: int, prime: int) -> list[list[int]]:
    """A basis of the vectors that a matrix annihilates modulo a prime."""
    matrix, size = nmod_mat([[0] * width, *rows], prime).nullspace()
    return [list(map(int, row)) for row in matrix.transpose().tolist()[:size]]
