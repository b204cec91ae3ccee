from decimal import Decimal

import mpmath as mp
import sympy as sp


def assert_digits(value, expected):
    """The value rounds to `expected`, a decimal string, at the last digit written."""
    last_place = Decimal(expected).as_tuple().exponent
    with mp.workdps(len(expected) + 20):
        actual = mp.mpf(str(sp.N(value, len(expected) + 10)))
        assert abs(actual - mp.mpf(expected)) <= mp.mpf("0.51") * mp.mpf(10) ** last_place, (value, expected)
