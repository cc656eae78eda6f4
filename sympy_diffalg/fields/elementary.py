"""How a field grows by exponentials, powers, logarithms, sines and roots.

Related terms must share their generators. Exponentials are algebraically independent unless a
rational combination of their exponents is a constant or a logarithm (Risch's structure theorem).
So a new exponent is first sought as such a combination of the earlier ones, and becomes a generator
only if it is none. Angles are treated in the same way, and a power ``b**e`` is ``exp(e*log(b))``.

If the combination has fractions, as for ``exp(x/2)`` after ``exp(x)``, the earlier generator gets a
root. If it has enormous numbers, the relation is ignored: no coefficient may become a degree.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import lcm, prod

from flint import fmpq, fmpz_poly
from sympy import Expr, S, cos, exp, log, sin

from ..algebra.conversion.reading import Fraction
from ..algebra.conversion.sizes import MAX_DEGREE
from ..errors import NotApplicable
from ..kernel.field import Element, Value, common_denominator
from ..kernel.matrices import nullspace
from ..kernel.polynomial import Polynomial
from ..kernel.work import Meter
from .constants import FieldWithRoots
from .elements import ONE, ZERO, Generator, evaluate, power

_HIGHEST_ROOT = 60  # the degree of an algebraic generator
_HIGHEST_MULTIPLE = {"exp": 400, "cos": 24}  # a sine of a multiple is dense, a power is not


class TooCoarse(Exception):
    """A field under construction should have started with the generator in ``args[0]``."""


@dataclass
class _Step:
    """The exponential, or the cosine and the sine, of ``argument + phase``."""

    argument: Value
    values: list[Value]
    phase: Value = ZERO


class ElementaryField(FieldWithRoots):
    """A field that adjoins the elementary functions of its elements."""

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        self.is_under_construction = False  # no element has been handed out yet
        self._steps: dict[str, list[_Step]] = {"exp": [], "cos": []}
        self._summands: list[Value] = []  # of the angles that were kept whole
        self._logarithms: dict[object, tuple[fmpq, Value]] = {}
        self._radicals: dict[object, tuple[fmpq, Expr, int, Value]] = {}

    def key(self, value: Value) -> tuple[Polynomial, Polynomial]:
        """The same for equal elements."""
        top, under = self.fraction(value)
        return (top, under) if under.raw.leading_coefficient() > 0 else (-top, -under)

    def _content(self, value: Value) -> tuple[fmpq, tuple[Polynomial, Polynomial]]:
        """A positive number, and a key for what is left when that is divided out."""
        content = fmpq(*(p.raw.content() for p in self.fraction(value)))
        return content, self.key(value / content)

    def raised(self, value: Fraction, exponent: int, term: Expr) -> Fraction:
        top, under = value if exponent >= 0 else value[::-1]
        if not under:
            raise NotApplicable(f"{term} divides by zero")
        if abs(exponent) * max([0, *top.degrees.values(), *under.degrees.values()]) > MAX_DEGREE:
            raise NotApplicable(f"the degree of {term} is too high")
        return Fraction(top ** abs(exponent), under ** abs(exponent))

    # Logarithms and roots

    def logarithm(self, base: Expr) -> Value:
        if not (value := self.read(base)):
            raise NotApplicable(f"the logarithm of {base} is infinite")
        content, key = self._content(value)
        if key in self._logarithms:
            first, known = self._logarithms[key]
            return known + self.read(log(self.write(content / first)))
        if (term := log(base)).func is not log or term.args[0] != base:
            return self.read(term)
        new = self.adjoin(term, "log", [value], lambda k: self.diff(value, k) / value).value
        if isinstance(value, Element):
            self._logarithms[key] = content, new
        return new

    def radical(self, base: Expr, exponent: fmpq) -> Value:
        """The principal value of a rational power."""
        if not (value := self.read(base)) and exponent <= 0:
            raise NotApplicable(f"a power of {base} divides by zero")
        if not value or exponent.q == 1:
            return value and power(value, int(exponent.p))
        content, key = self._content(value)
        key = key if isinstance(value, Element) else self.key(value)
        first, spelling, degree, root = self._radicals.get(key, (content, base, 1, value))
        if first != content:
            scale = self.read(self.write(content / first) ** self.write(exponent))
            return scale * self.radical(spelling, exponent)
        if (finer := lcm(degree, int(exponent.q))) > _HIGHEST_ROOT:
            return self._exponentials(exponent * self.logarithm(base), [])
        if finer > degree:
            term = spelling ** (S.One / finer)
            if degree > 1 and self.is_under_construction and not self.is_constant(value):
                raise TooCoarse(term)
            root = self._root_of(root, finer // degree, term)
            self._radicals[key] = first, spelling, finer, root
        whole, rest = divmod(int((exponent * finer).p), finer)
        return power(value, whole) * power(root, rest)

    def _root_of(self, value: Value, n: int, term: Expr) -> Value:
        relation = [-value, *[ZERO] * (n - 1), ONE]
        if self.is_constant(value):
            return self.constant_root(relation, term)
        new: Generator = self.adjoin(
            term, "root", [value], lambda k: new.value * (self.diff(value, k) / value / n), relation
        )
        return new.value

    # Exponents and angles

    def _parts(self, u: Value) -> Iterator[Value]:
        """A sum for each set of variables and functions, and each constant term by itself."""
        sums: dict[frozenset[int], Value] = {}
        for c, m in self.terms(u):
            term = c * m
            key = frozenset(i for i in self.slots(term) if self.generators[i].arguments)
            sums[key] = sums.get(key, ZERO) + term
        if constant := sums.pop(frozenset(), ZERO):
            slots = sorted(self.fraction(constant)[0].degrees)
            yield from (c * m for c, m in self.terms(constant, slots))
        yield from sums.values()

    def _multiples(self, u: Value, basis: list[Value], kind: str) -> dict[int, fmpq] | None:
        """Small rational weights with which some elements sum to ``u``, if there are any."""
        near = [k for k, b in enumerate(basis) if self._occurring(b) == self._occurring(u)]
        multiples = ([k] for k in near if self.slots(basis[k]) == self.slots(u))
        for chosen in (*multiples, *([near] if len(near) > 1 else [])):
            columns = common_denominator(self.tower, [*(basis[k] for k in chosen), -u])[0]
            found = nullspace(self.rows_of(columns), len(columns))
            if found and found[-1][-1]:
                weights = {k: q for k, q in zip(chosen, found[-1], strict=False) if q}
                if all(max(abs(q.p), q.q) <= _HIGHEST_MULTIPLE[kind] for q in weights.values()):
                    return weights
        return None

    def _is_negative(self, u: Value) -> bool:
        return (self.signed(top := self.key(u)[0]) is not top) != (
            self.signed(under := self.key(u)[1]) is not under
        )

    def _exp_term(self, u: Value) -> Expr:
        logarithms = [g for i in self.slots(u) if (g := self.generators[i]).kind == "log"]
        if len(logarithms) == 1 and logarithms[0].slot not in self.slots(
            exponent := u / logarithms[0].value
        ):
            return logarithms[0].expr.args[0] ** self.write(exponent)
        return exp(self.write(u))

    def exponential(self, u: Value) -> Value:
        logarithms = [g for i in sorted(self.slots(u)) if (g := self.generators[i]).kind == "log"]
        return prod((self._exponentials(part, logarithms) for part in self._parts(u)), start=ONE)

    def _exponentials(self, u: Value, logarithms: list[Generator]) -> Value:
        """The exponential of one part. A rational multiple of a logarithm in it gives a root."""
        steps, found = self._steps["exp"], ONE
        for g in logarithms:
            for c, m in self.terms(u, sorted(self.fraction(u)[0].degrees)):
                if isinstance(q := c * m / g.value, fmpq):
                    u, found = u - c * m, found * self.radical(g.expr.args[0], q)
        basis = [*(step.argument for step in steps), *(g.value for g in logarithms)]
        if not u:
            return found
        if (weights := self._multiples(u, basis, "exp")) is None:
            sign = -1 if self._is_negative(u) else 1
            return found * power(self._new_exponential(sign * u), sign)
        for step, q in [(steps[k], q) for k, q in weights.items() if k < len(steps)]:
            self._refine("exp", step, int(q.q))
            found *= power(step.values[0], int(q.p))
        for k, g in enumerate(logarithms, len(basis) - len(logarithms)):
            found *= self.radical(g.expr.args[0], weights.get(k, ZERO))
        return found

    def _new_exponential(self, u: Value) -> Value:
        term = self._exp_term(u)
        if isinstance(turns := self._half_turns(u, term), fmpq):
            return self.radical(S.NegativeOne, turns)
        if not (isinstance(term, exp) or term is S.Exp1 or term.is_Pow):
            return self.read(term)  # SymPy has evaluated it
        new: Generator = self.adjoin(term, "exp", [u], lambda k: new.value * self.diff(u, k))
        self._steps["exp"].append(_Step(u, [new.value]))
        return new.value

    def _half_turns(self, u: Value, term: Expr) -> Value | None:
        is_root_of_unity = isinstance(term, exp) and term.is_number and term.has(S.Pi)
        return u / self.read(S.Pi * S.ImaginaryUnit) if is_root_of_unity else None

    def _refine(self, kind: str, step: _Step, n: int) -> None:
        """Replace a step by its ``n``-th part."""
        if n == 1:
            return
        step.argument, step.phase = step.argument / n, step.phase / n
        u = step.argument + step.phase
        term = self._exp_term(u) if kind == "exp" else cos(self.write(u))
        if self.is_under_construction:
            raise TooCoarse(term)
        if kind == "exp":
            relation = [-step.values[0], *[ZERO] * (n - 1), ONE]
            step.values = [self.adjoin(term, "root", step.values, None, relation).value]
            return
        first, *others = map(fmpq, fmpz_poly.chebyshev_t(n).coeffs())
        cosine = self.adjoin(term, "root", step.values, None, [first - step.values[0], *others])
        ratio = evaluate(fmpz_poly.chebyshev_u(n - 1).coeffs(), cosine.value)
        step.values = [cosine.value, step.values[1] / ratio]

    def cosine_and_sine(self, u: Value) -> tuple[Value, Value]:
        c, s = ONE, ZERO
        for (a, b), count in self._turns(u):
            for _ in range(abs(count)):
                d = b if count > 0 else -b
                c, s = c * a - s * d, c * d + s * a
        return c, s

    def _turns(self, u: Value) -> Iterator[tuple[list[Value], int]]:
        """Cosines and sines of angles, with the multiples of those that sum to ``u``."""
        steps, parts = self._steps["cos"], list(self._parts(u))
        moving = [part for part in parts if not self.is_constant(part)]
        phase = u - (whole := sum(moving, ZERO))
        if len(moving) > 1 and self._stays_whole(whole, moving):
            moving = [whole]
        elif self.is_under_construction:
            for part in (p for p in moving if self._multiples(p, self._summands, "cos")):
                raise TooCoarse(cos(self.write(part)))
        for part in moving or parts:
            if (weights := self._multiples(part, [s.argument for s in steps], "cos")) is None:
                # A lone wave keeps its phase, which spares the addition theorem.
                own = phase if len(moving) == 1 else ZERO
                count, content = 1, self._content(part)[0]
                if type(cos(self.write(part / content))) is not cos:  # such as an arctangent
                    count, own = int(content) if content.q == 1 and content < 9 else 1, ZERO
                yield self._new_angle(part / count, own / count), count
                phase -= own
            for step, q in [(steps[k], q) for k, q in (weights or {}).items()]:
                if step.phase and self.is_under_construction and phase - q * step.phase:
                    raise TooCoarse(cos(self.write(step.argument)))
                self._refine("cos", step, int(q.q))
                phase -= step.phase * q.p
                yield step.values, int(q.p)
        if moving and phase:
            yield from self._turns(phase)

    def let_angle(self, angle: Value, waves: list[Value]) -> None:
        """From now on, these two elements are the cosine and the sine of an angle."""
        self._steps["cos"].append(_Step(angle, waves))

    def _stays_whole(self, angle: Value, parts: list[Value]) -> bool:
        """A sum of angles is not expanded unless one of its parts is needed elsewhere."""
        known = [step.argument for step in self._steps["cos"]]
        if any(self._multiples(angle, [u], "cos") for u in known):
            return True
        if any(self._multiples(p, known + self._summands, "cos") for p in parts) or any(
            type(cos(self.write(p / self._content(p)[0]))) is not cos for p in parts
        ):
            return False
        self._summands += parts
        return True

    def _new_angle(self, argument: Value, phase: Value) -> list[Value]:
        angle = self.write(u := argument + phase)
        terms = [cos(angle), sin(angle)]
        if (angle / S.Pi).is_Rational or not isinstance(terms[0], cos):
            return list(map(self.read, terms))  # SymPy has evaluated them, or they are algebraic
        if angle.could_extract_minus_sign():
            c, s = self._new_angle(-argument, -phase)
            return [c, -s]
        cosine = self.adjoin(terms[0], "cos", [u], lambda k: -sine.value * self.diff(u, k))
        c = cosine.value
        sine: Generator = self.adjoin(
            terms[1], "sin", [u, c], lambda k: c * self.diff(u, k), [c * c - 1, ZERO, ONE]
        )
        self._steps["cos"].append(_Step(argument, [c, sine.value], phase))
        return [c, sine.value]
