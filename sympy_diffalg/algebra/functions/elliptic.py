"""The rows of the elliptic functions in the table of special functions.

Arb has the theta functions, of which Jacobi's are quotients (DLMF 22.2). Those give Weierstrass's
function for any order of the roots of its cubic (DLMF 23.6).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb, acb_poly, ctx
from sympy import Expr, sin

from ...special.elliptic import (
    inverse_jacobi_am,
    jacobi_am,
    jacobi_cn,
    jacobi_dn,
    jacobi_sn,
    weierstrass_p,
    weierstrass_p_prime,
)


def _jacobi(u: acb, m: acb) -> tuple[acb, acb, acb]:
    quarter = m.elliptic_k()
    tau = (1 - m).elliptic_k() / quarter * 1j
    theta: Any = acb.modular_theta
    (t1, t2, t3, t4), (_, z2, z3, z4) = theta(u / quarter / 2, tau), theta(acb(0), tau)
    return z3 * t1 / (z2 * t4), z4 * t2 / (z2 * t4), z4 * t3 / (z3 * t4)


def _amplitude(u: acb, m: acb) -> acb:
    """On the real line it stays within a right angle of ``pi*u/(2*K)``, or of 0 for ``m > 1``."""
    if not (u.imag == 0 and m.imag == 0 and (m.real < 1 or m.real > 1)):
        return acb("nan")
    (s, c, _), mean = _jacobi(u, m), acb.pi() * u / m.elliptic_k() / 2 if m.real < 1 else acb(0)
    return acb((mean + ((c + s * 1j) * (mean * -1j).exp()).arg()).real)


def _weierstrass(z: acb, g2: acb, g3: acb) -> tuple[acb, acb]:
    try:
        e1, e2, e3 = acb_poly([-g3, -g2, 0, 4]).roots(tol=2.0 ** -min(ctx.prec // 2, 1000))
    except ValueError:  # the roots are not seen to be distinct
        return acb("nan"), acb("nan")
    # The parameter and the square root must keep off their cuts, or be exactly real.
    for a, b, c in ((e1, e2, e3), (e2, e3, e1), (e3, e1, e2)):
        w = (a - c).sqrt() if (a - c).real > 0 else (c - a).sqrt() * 1j
        if 0 < (m := (b - c) / (a - c)).real < 1:
            s, cn, dn = _jacobi(w * z, m)
            return c + (w / s) ** 2, -2 * (w / s) ** 3 * cn * dn
    return acb("nan"), acb("nan")


def _root(f: Any, value: Callable[..., acb], square: Callable[..., Expr]) -> dict[str, Any]:
    return {"value": value, "square": square, "identity": lambda *a: f(*a) ** 2 - square(*a)}


def _cubic(z: Expr, g2: Expr, g3: Expr) -> Expr:
    return 4 * weierstrass_p(z, g2, g3) ** 3 - g2 * weierstrass_p(z, g2, g3) - g3


ELLIPTIC: dict[Any, dict[str, Any]] = {
    jacobi_sn: {"value": lambda *a: _jacobi(*a)[0]},
    jacobi_cn: _root(jacobi_cn, lambda *a: _jacobi(*a)[1], lambda *a: 1 - jacobi_sn(*a) ** 2),
    jacobi_dn: _root(
        jacobi_dn, lambda *a: _jacobi(*a)[2], lambda u, m: 1 - m * jacobi_sn(u, m) ** 2
    ),
    jacobi_am: {"value": _amplitude, "identity": lambda *a: sin(jacobi_am(*a)) - jacobi_sn(*a)},
    inverse_jacobi_am: {"value": acb.elliptic_f},
    weierstrass_p: {"value": lambda *a: _weierstrass(*a)[0]},
    weierstrass_p_prime: _root(weierstrass_p_prime, lambda *a: _weierstrass(*a)[1], _cubic),
}
"""The fields of each row. All take their argument first."""
