"""The solutions of a linear homogeneous system of PDEs, as far as they can be integrated.

The original unknowns are kept as forms in new ones. Each round completes the system for the new
unknowns, and then replaces some of them by unknowns of fewer variables:

1. An equation that is an ODE for one unknown is solved. Its constants are the new unknowns.
2. An unknown that an equation holds without derivatives is eliminated.
3. An ODE that the system implies is found as a linear relation among normal forms. A system of
   finite type has one for each unknown and each variable.
4. An equation that is a total derivative is integrated.

Each step is an equivalence, so no solution is lost. What is left when none applies are conditions
on the last unknowns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from sympy import Eq, Expr, Integral, RootSum, S, Symbol
from sympy.utilities.iterables import connected_components

from ...fields.budgets import DECOMPOSITION, SEARCH, attempt
from ...fields.elements import ONE, ZERO, combined, power
from ...fields.integration.antiderivative import antiderivative
from ...kernel.field import Value
from ...kernel.jets import JetIndex
from ...kernel.matrices import nullspace
from ..solve import LinearEquation
from .system import Form, LinearPDEs, add_to, derivative, without_denominators, written_form

_HIGHEST_IMPLIED_ORDER = 4  # of an ODE that is sought in a system of infinite type


class Integration:
    """``values`` gives the unknowns of a system through new ones, which ``conditions`` bind."""

    def __init__(
        self, system: LinearPDEs, *, has_unit: bool = False, solves_odes: bool = True
    ) -> None:
        """With ``has_unit``, the last unknown stands for the number 1, and is never replaced.

        Without ``solves_odes``, only quadratures and eliminations are done.
        """
        self._has_unit = has_unit
        self.field, self.arguments = system.field, list(system.arguments)
        self._origin = (0,) * len(self.field.variables)
        self.values = [self._unknown(f) for f in range(len(self.arguments))]
        self._replaced: dict[JetIndex, Form] = {}
        self._unsolvable: set[tuple[Expr, ...]] = set()
        self._adopt(system)
        self._solves_odes, state = solves_odes, self._state()
        while attempt(DECOMPOSITION // 4, self._round):
            state = self._state()
        self.arguments, self.values, self.conditions = state

    def _round(self) -> bool:
        is_easy = self._by_absence() or self._by_odes(easy=True) or self._by_elimination()
        if not is_easy and not (
            self._solves_odes
            and (self._by_odes(easy=False) or self._by_implied_ode() or self._by_exactness())
        ):
            return False
        self._complete()
        return True

    def groups(self) -> list[list[int]]:
        """The unknowns that occur in the values, gathered where a condition ties them together."""
        shown = {jet.function for value in self.values for jet in value}
        ties = [[jet.function for jet in form] for form in self.conditions]
        edges = [(tied[0], f) for tied in ties for f in tied]
        groups = connected_components((sorted(shown.union(*ties)), edges))
        return sorted(sorted(group) for group in groups if shown.intersection(group))

    def closed_forms(self) -> list[list[Expr]]:
        """The solutions that belong to the constants which no condition binds."""
        free = (f for f, *more in self.groups() if not more and not self.arguments[f])
        return [
            [self.field.write(v.get(JetIndex(f, self._origin), ZERO)) for v in self.values]
            for f in free
        ]

    def named(
        self, group: list[int], names: Iterator[Any], constants: Callable[[], Symbol]
    ) -> tuple[list[Expr], list[Eq]]:
        """A list of all unknowns in which those of a group have names, and their conditions."""
        functions: list[Expr] = [S.One] * len(self.arguments)
        for f in group:
            variables = [self.field.variables[k] for k in sorted(self.arguments[f])]
            functions[f] = next(names)(*variables) if variables else constants()
        conditions = []
        for form in (form for form in self.conditions if next(iter(form)).function in group):
            (jet, lead), *tail = without_denominators(self.field, form).items()
            sides = ({jet: lead}, {other: -c for other, c in tail})
            conditions.append(
                Eq(*(written_form(self.field, side, functions) for side in sides), evaluate=False)
            )
        return functions, conditions

    def _state(self) -> tuple[list[frozenset[int]], list[Form], list[Form]]:
        return list(self.arguments), self.values, list(self.conditions)

    def _unknown(self, f: int) -> Form:
        return {JetIndex(f, self._origin): ONE}

    def _is_unit(self, f: int) -> bool:
        return self._has_unit and self.values[-1].keys() == self._unknown(f).keys()

    def _new(self, arguments: frozenset[int]) -> Form:
        self.arguments.append(arguments)
        return self._unknown(len(self.arguments) - 1)

    def _diff(self, form: Form, k: int) -> Form:
        return derivative(self.field, self.arguments, form, k)

    def _adopt(self, system: LinearPDEs) -> None:
        self._system, self.values = system, [system.normal_form(v) for v in self.values]
        self.conditions = [form for form in system.basis if any(next(iter(form)).orders)]

    def _image(self, jet: JetIndex) -> Form:
        if JetIndex(jet.function, self._origin) not in self._replaced:
            return {jet: ONE}
        if jet not in self._replaced:
            k = next(k for k, n in enumerate(jet.orders) if n)
            self._replaced[jet] = self._diff(self._image(jet.differentiated(k, -1)), k)
        return self._replaced[jet]

    def _substituted(self, form: Form) -> Form:
        total: Form = {}
        for jet, c in form.items():
            add_to(total, self._image(jet), c)
        return total

    def _complete(self) -> None:
        """Make the replacements of a round. Unknowns of more variables rank higher."""
        parts = [list(map(self._substituted, forms)) for forms in (self.values, self.conditions)]
        used = {jet.function for forms in parts for form in forms for jet in form}
        kept = sorted(used, key=lambda f: (-len(self.arguments[f]), self._is_unit(f), f))
        numbers = {f: i for i, f in enumerate(kept)}
        self.values, equations = (
            [{JetIndex(numbers[f], a): c for (f, a), c in form.items()} for form in forms]
            for forms in parts
        )
        self.arguments, self._replaced = [self.arguments[f] for f in kept], {}
        self._adopt(LinearPDEs(self.field, list(self.arguments), equations))

    def _variables(self, form: Form) -> frozenset[int]:
        parts = (self.arguments[jet.function] | self.field.arguments(c) for jet, c in form.items())
        return frozenset().union(*parts)

    # Step 1

    def _as_ode(self, form: Form, f: int) -> int | None:
        """The variable in which an equation is an ODE for ``f``, with a known right side."""
        along = {k for jet in form if jet.function == f for k, n in enumerate(jet.orders) if n}
        if len(along) != 1 or not self._variables(form) <= self.arguments[f]:
            return None
        (k,) = along
        return None if any(g != f and k in self.arguments[g] for g, _ in form) else k

    def _by_absence(self) -> bool:
        absent: dict[int, set[int]] = {}
        for jet in (next(iter(form)) for form in self.conditions if len(form) == 1):
            if sum(jet.orders) == 1:
                absent.setdefault(jet.function, set()).add(jet.orders.index(1))
        for f, variables in absent.items():
            self._replaced[JetIndex(f, self._origin)] = self._new(self.arguments[f] - variables)
        return bool(absent)

    def _by_odes(self, *, easy: bool) -> bool:
        """An easy one is a quadrature. Many of those are done in one round."""
        odes = [
            (sum(g == f for g, _ in form) > 1, len(form), number, f, k)
            for number, form in enumerate(self.conditions)
            for f in dict.fromkeys(jet.function for jet in form)
            if (k := self._as_ode(form, f)) is not None
        ]
        needed: set[int] = set()
        for is_hard, _, number, f, k in sorted(odes):
            solved = {jet.function for jet in self._replaced}
            if is_hard and (easy or solved):
                break  # the next completion may make it easy
            functions = {jet.function for jet in self.conditions[number]}
            if (
                f not in needed
                and not functions & solved
                and self._solve(self.conditions[number], f, k)
            ):
                needed |= functions
        return bool(self._replaced)

    def _polynomial_integral(self, value: Value, k: int) -> Value | None:
        field, x = self.field, self.field.coordinates[k]
        (top, under), (slot,) = field.fraction(value), x.numerator.degrees
        parts = {n: field.of(c, under) for n, c in top.coefficients(slot).items()}
        if any(k in field.arguments(c) for c in parts.values()):
            return None
        return sum((c * power(x, n + 1) / (n + 1) for n, c in parts.items()), ZERO)

    def _closed_forms(
        self, operator: list[Value], rights: list[Value], k: int
    ) -> list[Value] | None:
        """A basis, and then a particular solution for each right side."""
        field, order = self.field, len(operator) - 1
        if not any(operator[:-1]):
            found = rights
            for _ in range(order):
                found = [None if c is None else self._polynomial_integral(c, k) for c in found]
            if all(c is not None for c in found):
                return [*(power(field.coordinates[k], n) for n in range(order)), *found]
        x, written = field.variables[k], [field.write(c) for c in (*operator, *rights)]
        if (key := (x, *written)) in self._unsolvable:
            return None
        self._unsolvable.add(key)
        solutions = attempt(SEARCH, _ode_solutions, written[: order + 1], written[order + 1 :], x)
        others = [y for y in field.variables if y != x]
        # An integral says nothing of its derivatives by other variables.
        if not solutions or any(
            g.has(*others) for y in solutions for g in y.atoms(Integral, RootSum)
        ):
            return None
        found = list(map(field.read, solutions))
        for y, right in zip(found, [*[ZERO] * order, *rights], strict=True):
            if combined(operator, field.jets(y, order, k)) - right:
                return None  # the field misses a relation among the new functions
        self._unsolvable.remove(key)
        return found

    def _solve(self, form: Form, f: int, k: int) -> bool:
        own = {jet.orders[k]: c for jet, c in form.items() if jet.function == f}
        order, others = max(own), [jet for jet in form if jet.function != f]
        operator = [own.get(n, ZERO) / own[order] for n in range(order + 1)]
        found = self._closed_forms(operator, [-form[jet] / own[order] for jet in others], k)
        if found is None:
            return False
        value = dict(zip(others, found[order:], strict=True))
        for y in found[:order]:
            add_to(value, self._new(self.arguments[f] - {k}), y)
        self._replaced[JetIndex(f, self._origin)] = value
        return True

    # Steps 2 to 4

    def _by_elimination(self) -> bool:
        for form in sorted(self.conditions, key=len):
            for jet in (
                jet for jet in form if not any(jet.orders) and not self._is_unit(jet.function)
            ):
                is_alone = sum(other.function == jet.function for other in form) == 1
                if is_alone and self._variables(form) <= self.arguments[jet.function]:
                    self._replaced[jet] = {j: -c / form[jet] for j, c in form.items() if j != jet}
                    return True
        return False

    def _implied_odes(self, f: int, k: int) -> Iterator[Form | None]:
        """None for each order that has no ODE, and then the first one."""
        forms = [self._system.normal_form(self._unknown(f))]
        while True:
            forms.append(self._system.normal_form(self._diff(forms[-1], k)))
            # Unknowns without the variable may stand on the right side.
            moving = sorted(
                {jet for form in forms for jet in form if k in self.arguments[jet.function]}
            )
            found = nullspace(
                [[form.get(jet, ZERO) for form in forms] for jet in moving], len(forms)
            )
            if found:
                break
            yield None
        ode: Form = {}
        for n, (c, form) in enumerate(zip(found[0], forms, strict=True)):
            add_to(add_to(ode, {JetIndex(f, self._origin).differentiated(k, n): c}), form, -c)
        yield ode

    def _by_implied_ode(self) -> bool:
        bound = sorted({jet.function for form in self.conditions for jet in form})
        searches = {
            (f, k): self._implied_odes(f, k) for f in bound for k in sorted(self.arguments[f])
        }
        for order in count(1):
            odes = {
                key: ode for key, search in searches.items() if (ode := next(search)) is not None
            }
            searches = {key: search for key, search in searches.items() if key not in odes}
            for (f, k), ode in sorted(odes.items(), key=lambda item: len(item[1])):
                if self._as_ode(ode, f) == k and self._solve(ode, f, k):
                    return True
            if not searches or (order >= _HIGHEST_IMPLIED_ORDER and not self._system.is_finite):
                break
        return False

    def _antiderivative(self, form: Form, k: int) -> Form | None:
        """By parts, from the highest derivative down."""
        rest, total = dict(form), Form()
        while moving := [jet for jet in rest if k in self.arguments[jet.function]]:
            if not (jet := max(moving, key=lambda jet: jet.orders[k])).orders[k]:
                return None
            add_to(total, term := {jet.differentiated(k, -1): rest[jet]})
            add_to(rest, self._diff(term, k), -ONE)
        integrals = {jet: self._polynomial_integral(c, k) for jet, c in rest.items()}
        return add_to(total, integrals) if total and None not in integrals.values() else None

    def _by_exactness(self) -> bool:
        for number, form in enumerate(self.conditions):
            for k in sorted(variables := self._variables(form)):
                # An unknown of all the variables must take up the new one, or nothing is gained.
                if (found := self._antiderivative(form, k)) is not None and any(
                    self.arguments[f] == variables for f, _ in found
                ):
                    self.conditions[number] = add_to(found, self._new(variables - {k}), -ONE)
                    return True
        return False


def _ode_solutions(operator: list[Expr], rights: list[Expr], x: Symbol) -> list[Expr]:
    if not any(c != 0 for c in operator[:-1]):
        for _ in operator[1:]:
            rights = [antiderivative(c, x) for c in rights]
        return [*(x**n for n in range(len(operator) - 1)), *rights]
    basis = (equation := LinearEquation(operator, x)).basis()
    return basis and [*basis, *(equation.particular(basis, c) for c in rights)]
