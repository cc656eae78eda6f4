"""Large products that raise an error where FLINT would abort the interpreter.

FLINT cannot recover from an allocation that fails. A product has at most as many terms as there
are pairs of terms, and at most as many as its degrees allow. If that bound fits into the free
memory, FLINT is called at once. The bound is often far too high, so it is no reason to refuse.
Instead one factor is cut into two parts, each is multiplied in the same way, and the results are
added. The size of a sum is known, and so the error comes only when real terms fill the memory.

The free memory decides whether a result is reached, and never what it is.
"""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from math import comb, inf, prod
from pathlib import Path

from ..errors import MemoryLimitError
from .space import Raw

LARGE = 500_000
"""Work below this fills a few megabytes at most, and is not worth a look at the memory."""

_SLACK = 3  # FLINT doubles an array that is full, and the old one lives while it is copied


def _numbers(path: str) -> dict[str, int]:
    """The entries of one of Linux's tables that are numbers."""
    with suppress(OSError):
        rows = map(str.split, Path(path).read_text().splitlines())
        return {row[0].rstrip(":"): int(row[1]) for row in rows if row[1:] and row[1].isdigit()}
    return {}


def free_bytes() -> float:
    """What this process can still allocate, as far as the system tells."""
    if sys.platform == "win32":
        return inf
    import resource  # which Windows lacks

    machine, own = _numbers("/proc/meminfo"), _numbers("/proc/self/status")
    if "MemAvailable" in machine:
        rooms = [1024 * (machine["MemAvailable"] + machine.get("SwapFree", 0))]
    else:
        rooms = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - 1024 * own.get(used, 0))
    with suppress(OSError, ValueError):  # outside a container, or in one without a limit
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
        rooms.append(limit - _numbers("/sys/fs/cgroup/memory.stat").get("anon", 0))
    return min(rooms)


def _bits(raw: Raw) -> int:
    """The length of the integers, from a sample."""
    places = range(0, len(raw), 1 + len(raw) // 16)
    return max((int(raw.coefficient(k).bit_length()) for k in places), default=0)


def _bytes(terms: int, degrees: list[int], bits: int) -> int:
    """Exponents are packed into words, and an integer beyond a word is a block of its own."""
    per_word = max(1, 64 // max(8, max(degrees).bit_length() + 1))
    return terms * (8 * -(-len(degrees) // per_word) + 8 + (48 + bits // 8) * (bits > 62))


def _require(size: int, terms: int) -> None:
    if size > (free := free_bytes()):
        raise MemoryLimitError(
            f"a polynomial of up to {terms} terms needs {size >> 20} MB, and "
            f"{max(free, 0) // 2**20} MB are free; try another ranking, or give constants values"
        )


def require_room(terms: int, like: Raw) -> None:
    """Raise ``MemoryLimitError`` unless a sum can be built from so many terms of this kind."""
    if terms > LARGE:
        _require(2 * _bytes(terms, list(map(int, like.degrees())), _bits(like)), terms)


def multiply(a: Raw, b: Raw) -> Raw:
    """The product, or ``MemoryLimitError``."""
    if not a or not b:
        return a * b
    a, b = sorted((a, b), key=len)
    degrees = [int(i + j) for i, j in zip(a.degrees(), b.degrees(), strict=True)]
    count, total = sum(map(bool, degrees)), int(a.total_degree() + b.total_degree())
    terms = min(len(a) * len(b), prod(d + 1 for d in degrees), comb(total + count, count))
    size = _bytes(terms, degrees, _bits(a) + _bits(b) + len(a).bit_length())
    if len(a) == 1:
        _require(size, terms)
    if len(a) == 1 or _SLACK * size <= free_bytes():
        return a * b
    # The terms are in lexicographic order, so the first and the last differ where any two do first.
    ends = zip(a.monomial(0), a.monomial(len(a) - 1), strict=True)
    slot, high, low = next((k, i, j) for k, (i, j) in enumerate(ends) if i != j)
    rest = a % a.context().gen(slot) ** ((high + low + 1) // 2)
    first, second = multiply(a - rest, b), multiply(rest, b)
    terms = len(first) + len(second)
    _require(2 * _bytes(terms, degrees, max(_bits(first), _bits(second))), terms)
    return first + second


def power(raw: Raw, exponent: int) -> Raw:
    """A positive power, or ``MemoryLimitError``."""
    degrees = [exponent * max(int(d), 0) for d in raw.degrees()]
    terms = min(prod(d + 1 for d in degrees), comb(len(raw) + exponent - 1, exponent))
    size = _bytes(terms, degrees, exponent * (_bits(raw) + len(raw).bit_length()))
    if exponent == 1 or _SLACK * size <= free_bytes():
        return raw**exponent
    result = raw
    for _ in range(exponent - 1):
        result = multiply(result, raw)
    return result
