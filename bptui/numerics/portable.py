"""exp, log and tanh that give the same bits on every machine.

System and NumPy versions differ in the last bit between processors and releases, which is enough
to make a chaotic run replay differently. These use only + − × ÷, are good to a few units in the
last place. exp and log have no branches, so loops over them vectorise.
"""

from typing import Any

import numpy as np

from bptui.numerics.arrays import Floats
from bptui.numerics.compiled import inlined, kernel

EXP_LIMIT = 700.0  # exp clamps its argument here, inside the range of normal doubles

LN2 = 0.6931471805599453
# ln 2 in two parts. The first has 32 significant bits, so its small multiples are exact.
_LN2_HIGH = float(np.floor(LN2 * 2.0**32) / 2.0**32)
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_EXP_SERIES = tuple(1.0 / float(np.prod(np.arange(1, k + 1))) for k in range(13, -1, -1))
_MANTISSA_BITS = np.uint64(52)
_BIAS = np.uint64(1023)
_ONE_BITS = np.float64(1.0).view(np.uint64)
_ROOT_HALF_BITS = np.float64(np.sqrt(0.5)).view(np.uint64)
_INTEGER_BITS = np.float64(2.0**52).view(np.uint64)


@inlined
def exp(x: float) -> float:
    x = min(max(x, -EXP_LIMIT), EXP_LIMIT)
    shifted = x * (1.0 / LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    scale = (np.float64(shifted).view(np.uint64) + _BIAS) << _MANTISSA_BITS
    return series * np.uint64(scale).view(np.float64)


@inlined
def log(x: float) -> float:
    """For positive, normal x."""
    # x = 2^twos · m with √½ ≤ m < √2, and ln m = 2 atanh s.
    bits = np.float64(x).view(np.uint64)
    exponent = (bits + (_ONE_BITS - _ROOT_HALF_BITS)) >> _MANTISSA_BITS
    m = np.uint64(bits + _ONE_BITS - (exponent << _MANTISSA_BITS)).view(np.float64)
    twos = np.uint64(exponent | _INTEGER_BITS).view(np.float64) - (2.0**52 + 1023.0)
    s = (m - 1.0) / (m + 1.0)
    s2 = s * s
    s4 = s2 * s2
    odd = 2 / 3 + s4 * (2 / 7 + s4 * (2 / 11 + s4 * (2 / 15 + s4 * (2 / 19))))
    even = 2 / 5 + s4 * (2 / 9 + s4 * (2 / 13 + s4 * (2 / 17)))
    return twos * LN2 + s * (2.0 + (s2 * odd + s4 * even))


@inlined
def tanh(x: float) -> float:
    """For x ≥ 0."""
    if x < 0.05:  # where 1 − exp(−2x) would lose digits
        s = x * x
        tail = -17 / 315 + s * (62 / 2835 + s * (-1382 / 155925))
        return x + x * s * (-1 / 3 + s * (2 / 15 + s * tail))
    small = exp(-2.0 * x)
    return (1.0 - small) / (1.0 + small)


@inlined
def split(x: float) -> tuple[float, Any]:
    """m and e with x = m · 2^e and 1 ≤ m < 2, for positive, normal x."""
    bits = np.float64(x).view(np.uint64)
    exponent = bits >> _MANTISSA_BITS
    m = np.uint64(bits + _ONE_BITS - (exponent << _MANTISSA_BITS)).view(np.float64)
    return m, np.int64(exponent) - 1023


@kernel
def exp_in_place(values: Floats) -> None:
    for index in range(values.size):
        values[index] = exp(values[index])


@kernel
def log_in_place(values: Floats) -> None:
    for index in range(values.size):
        values[index] = log(values[index])
