"""Methods that race take turns wherever they are."""

from sympy_diffalg.kernel.work import Meter, lazy, race


class Costly:
    def __init__(self, meter, work):
        self.meter, self.work = meter, work

    @lazy
    def value(self):
        self.meter.charge(self.work)
        return self.work


def test_a_method_may_lose_its_turn_inside_a_lazy_property():
    methods = [(lambda meter, work=work: Costly(meter, work).value, 1.0) for work in (10**8, 10**7)]
    assert race(methods, Meter()) == 10**7


def test_a_lazy_property_is_computed_once():
    costly = Costly(meter := Meter(100), 7)
    assert (costly.value, costly.value, meter.allowance) == (7, 7, 93)
