"""Methods that race take turns wherever they are, and pay for them."""

import threading

import pytest

from sympy_diffalg.kernel.caching import cached
from sympy_diffalg.kernel.work import Meter, OutOfWork, ceiling, race


class Costly:
    def __init__(self, meter, work):
        self.meter, self.work = meter, work

    @cached
    def value(self):
        for _ in range(10):
            self.meter.charge(self.work // 10)
        return self.work


def costing(work):
    return lambda meter: Costly(meter, work).value


def nothing(meter):
    return None


def failing(meter):
    raise KeyError("a bug")


@pytest.mark.parametrize("works", [(10**8, 10**7), (10**7, 10**8), (10**9, 10**8, 10**7)])
def test_the_cheapest_method_wins_though_all_pause_in_one_property(works):
    threads = threading.active_count()
    assert race([(costing(work), 1.0) for work in works], meter := Meter()) == 10**7
    assert 10**7 <= meter.spent <= 2 * len(works) * 10**7
    assert threading.active_count() == threads


def test_a_short_race_starts_no_rival():
    assert race([(costing(1000), 1.0), (failing, 1.0)], meter := Meter()) == 1000
    assert meter.spent == 1000


def test_none_is_no_result():
    assert race([(nothing, 1.0), (costing(10**7), 1.0)], Meter()) == 10**7
    assert race([(costing(10**7), 1.0), (nothing, 1.0)], Meter()) == 10**7
    assert race([(nothing, 1.0), (nothing, 1.0)], Meter()) is None


def test_the_error_of_a_rival_surfaces():
    with pytest.raises(KeyError):
        race([(costing(10**8), 1.0), (failing, 1.0)], Meter())


def test_races_nest_in_either_place():
    def inner(meter):
        return race([(costing(10**9), 1.0), (costing(10**8), 1.0)], meter)

    for rival, winner in ((10**7, 10**7), (10**10, 10**8)):
        assert race([(inner, 1.0), (costing(rival), 1.0)], Meter()) == winner
        assert race([(costing(rival), 1.0), (inner, 1.0)], Meter()) == winner


def test_an_outer_limit_ends_a_race():
    methods, found = [(costing(10**9), 1.0)] * 2, []
    with pytest.raises(OutOfWork):
        race(methods, Meter(10**7))
    with ceiling(10**7):
        found.append(race(methods, Meter()))
    assert not found


def test_a_ceiling_inside_the_first_method_does_not_pay_for_the_race():
    def first(meter):
        with ceiling(1000):
            return Costly(meter, 10**7).value

    assert race([(first, 1.0), (costing(10**9), 1.0)], Meter()) == 10**7
