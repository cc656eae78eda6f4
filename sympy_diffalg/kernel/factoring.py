"""FLINT's factorization, with the precautions that it needs."""

from __future__ import annotations

from functools import cache

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly

from .space import Raw, flint_context, move

LONG = 200
"""From this many terms on, proving irreducibility is much cheaper than factoring."""


_over_the_rationals = cache(fmpq_mpoly_ctx.from_context)


def _is_root_of_a_prime(raw: Raw) -> bool:
    """``z**n - p`` is irreducible by Eisenstein's criterion. FLINT takes minutes for a large n."""
    if len(raw) != 2 or any(raw.monomial(1)) or sum(map(bool, raw.monomial(0))) != 1:
        return False
    lead, constant = map(abs, raw.coeffs())
    return bool(lead == 1 and constant < 2**64 and constant.is_prime())


def factor_raw(raw: Raw) -> list[tuple[Raw, int]]:
    """The irreducible factors of a FLINT polynomial."""
    if _is_root_of_a_prime(raw):
        return [(raw, 1)]
    context = raw.context()
    # python-flint 0.9 overflows when it sorts integer factors with long coefficients. Over Q
    # it does not, and the factors are still primitive with integer coefficients.
    rational = fmpq_mpoly(raw, _over_the_rationals(context))
    factors = rational.factor()[1]
    if len(factors) == 1 and factors[0][1] == 1:
        return [(raw.primitive()[1], 1)]
    return [(fmpz_mpoly(str(f), context), e) for f, e in factors]


def factor_raw_in_few_variables(raw: Raw, slots: list[int]) -> list[tuple[Raw, int]]:
    """The same for a polynomial in ``slots``. FLINT is slow in a context of many more."""
    context, back = raw.context(), None
    if context.nvars() > 2 * len(slots) + 16:
        back = dict(enumerate(slots))
        raw = move(raw, flint_context(len(back)), {i: j for j, i in back.items()})
    return [(move(f, context, back), int(e)) for f, e in factor_raw(raw)]
