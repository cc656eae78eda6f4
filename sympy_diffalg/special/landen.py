"""Values of the elliptic functions, for mpmath's numbers and for NumPy's arrays alike.

Landen's descending transformation (DLMF 22.7) gives Jacobi's functions through those of a smaller
modulus. Each step about squares the modulus, so a few lead to the sine and the cosine. That holds
for complex arguments and for every parameter but 1. Weierstrass's function is a quotient of
Jacobi's (DLMF 23.6).

``lib`` is the module ``mpmath`` or ``numpy``. Parameters are complex scalars, and ``eps`` is the
relative precision of the arithmetic.
"""

from __future__ import annotations

from math import prod
from typing import Any, NamedTuple


class Jacobi(NamedTuple):
    sn: Any
    cn: Any
    dn: Any
    am: Any
    epsilon: Any


def _moduli(lib: Any, m: Any, complement: Any, eps: Any) -> list[Any]:
    """The descending moduli for ``m = 1 - complement``, with no difference of close numbers."""
    found, co, limit = list[Any](), lib.sqrt(complement), eps * min(1, abs(m))
    while not found or abs(found[-1]) > limit:
        found.append(m / (1 + co) ** 2)
        m, co = found[-1] ** 2, 2 * lib.sqrt(co) / (1 + co)
    return found


def _nearest(lib: Any, z: Any) -> Any:
    return lib.floor(z.real + 0.5)


def jacobi(lib: Any, eps: Any, u: Any, m: Any) -> Jacobi:
    if m == 0:
        return Jacobi(lib.sin(u), lib.cos(u), 1 + 0 * u, u, u)
    if m == 1:
        s, decay = lib.tanh(u), lib.exp(-u * (2 * (u.real > 0) - 1))
        c = 2 * decay / (1 + decay**2)
        return Jacobi(s, c, c, -1j * lib.log(c + 1j * s), s)
    moduli = _moduli(lib, m, 1 - m, eps)
    stretch = prod(1 + k for k in moduli)  # 2*K/pi
    # Whole periods 4*I*K' are taken off, or else the sine would be enormous.
    period = 2j * lib.pi * prod(1 + k for k in _moduli(lib, 1 - m, m, eps)) / stretch
    periods = _nearest(lib, (u / stretch).imag / period.imag)
    angle = u / stretch - periods * period
    s, c, d, zeta, mean = lib.sin(angle), lib.cos(angle), 1, 0, 1
    for k in reversed(moduli):
        under = 1 + k * s * s
        zeta = 2 * (zeta + k * s * c * d / under) / (1 + k)
        mean = (2 * mean / (1 + k) - 1 + k) / (1 + k)  # E/K
        s, c, d = (1 + k) * s / under, c * d / under, (1 - k * s * s) / under
    am = -1j * lib.log(c + 1j * s)
    if m.imag != 0 or m.real < 1:  # it turns with the angle; for m > 1 it only swings
        am = am + 2 * lib.pi * _nearest(lib, (angle - am) / (2 * lib.pi))
    return Jacobi(s, c, d, am, zeta + mean * u - 4j * periods / stretch)


def weierstrass(lib: Any, eps: Any, z: Any, g2: Any, g3: Any) -> tuple[Any, Any]:
    """The function and its derivative.

    The pole at 0 is a huge number, as that of the tangent is in floats. So a quotient with a
    removable singularity there takes its limit.
    """
    z = z + (z == 0) * eps**2
    if g2 == 0 and g3 == 0:
        return 1 / z**2, -2 / z**3
    gap = lib.sqrt(g3**2 / 64 - g2**3 / 1728)  # Cardano's formula
    cube = max(g3 / 8 + gap, g3 / 8 - gap, key=abs)
    parts = [lib.exp((lib.log(cube) + 2j * lib.pi * k) / 3) for k in range(3)]
    roots = [p + g2 / (12 * p) for p in parts]
    e1, e2, e3 = max((roots[k:] + roots[:k] for k in range(3)), key=lambda e: abs(e[0] - e[2]))
    w = lib.sqrt(e1 - e3)
    s, c, d, *_ = jacobi(lib, eps, w * z, (e2 - e3) / (e1 - e3))
    return e3 + (w / s) ** 2, -2 * (w / s) ** 3 * c * d
