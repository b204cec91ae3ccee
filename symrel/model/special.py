"""The distributions' special functions at mpmath's working precision, accurate in both tails."""

import math
from collections.abc import Callable
from typing import Any

import mpmath as mp

from symrel.model import normal

_GUARD_BITS = 40


def ln_normal_cdf_ball(z: Any) -> Any:
    tail = (abs(z) / type(z)(2).sqrt()).erfc() / 2
    return (-tail).log1p() if z > 0 else tail.log()


def ln_normal_cdf(z: mp.mpf) -> mp.mpf:
    return _by_balls(ln_normal_cdf_ball, z)


def ln_ln_normal_cdf(z: mp.mpf) -> mp.mpf:
    return _by_balls(lambda z: (-ln_normal_cdf_ball(z)).log(), z)


def normal_quantile_of_ln(y: mp.mpf) -> mp.mpf:
    with mp.extraprec(10):
        value = -normal.quantile(-mp.expm1(y)) if y > -mp.ln2 else normal.quantile(mp.exp(y))
    return +value


def weibull_cov(shape: mp.mpf) -> mp.mpf:
    """√(Γ(1 + 2/k)/Γ(1 + 1/k)² − 1). A negative shape gives that of a Fréchet variable."""
    if -2 <= shape <= 0:
        raise ValueError("the variance is infinite")
    with mp.extraprec(20 + 2 * max(0, mp.mag(shape))):  # the ratio is 1 + O(1/k²)
        value = mp.sqrt(mp.gamma(1 + 2 / shape) / mp.gamma(1 + 1 / shape) ** 2 - 1)
    return +value


def gamma_cdf(k: mp.mpf, x: mp.mpf) -> mp.mpf:
    if k < 300 or x <= 0:
        return _by_balls(lambda k, x: x.gamma_lower(k, regularized=1), k, x)
    # For a large shape flint's lower function is slow and loses its digits.
    with mp.extraprec(_GUARD_BITS + mp.mag(k)):
        if x > k - 5 * mp.sqrt(k):
            value = 1 - gamma_sf(k, x)
        else:
            value = mp.exp(k * mp.log(x) - x - mp.loggamma(k + 1)) * mp.hyp1f1(
                1, k + 1, x, maxterms=10**7, force_series=True
            )
    return +value


def gamma_sf(k: mp.mpf, x: mp.mpf) -> mp.mpf:
    return _by_balls(lambda k, x: x.gamma_upper(k, regularized=1), k, x)


def gamma_to_z(k: mp.mpf, x: mp.mpf) -> mp.mpf:
    below = gamma_cdf(k, x)
    return normal.quantile(below) if below < 0.5 else -normal.quantile(gamma_sf(k, x))


def gamma_from_z(k: mp.mpf, z: mp.mpf) -> mp.mpf:
    from symrel.model import special_arrays

    start = float(special_arrays.gamma_from_z(float(k), float(z)))
    tail, sign = (gamma_cdf, 1) if z < 0 else (gamma_sf, -1)
    with mp.extraprec(_GUARD_BITS + max(0, mp.mag(k))):
        target, ln_gamma = ln_normal_cdf(-abs(z)), mp.loggamma(k)
        if 1e-300 < start < math.inf:
            t = mp.log(start)
        else:
            t = (target + ln_gamma + mp.log(k)) / k if z < 0 else mp.log(k - target)
        t = _invert(
            lambda t: tail(k, mp.exp(t)), lambda t: sign * mp.exp(k * t - mp.exp(t) - ln_gamma), target, t
        )
        value = mp.exp(t)
    return +value


def beta_cdf(q: mp.mpf, r: mp.mpf, x: mp.mpf) -> mp.mpf:
    if x in (0, 1):
        return mp.mpf(x)
    return _by_balls(lambda q, r, x: beta_ball(q, r, x, 1 - x), q, r, x)


def beta_ball(q: Any, r: Any, x: Any, rest: Any) -> Any:
    """I_x(q, r) on balls, with `rest` = 1 − x, by the series of positive terms that converges faster."""
    if x * (q + r + 2) > q + 1:
        return 1 - _beta_series(r, q, rest, x)
    return _beta_series(q, r, x, rest)


def _beta_series(q: Any, r: Any, x: Any, rest: Any) -> Any:
    front = (q * x.log() + r * rest.log() + (q + r).lgamma() - (q + 1).lgamma() - r.lgamma()).exp()
    if not (q + r > 300 and 0 < x < 0.99 and r > 1):
        return front * x.hypgeom_2f1(q + r, 1, q + 1)
    from flint import arb, ctx

    # For large shapes flint's choice of method is very slow. The ratio of the terms falls steadily.
    total, term, n, small = arb(0), arb(1), 0, arb(2) ** -ctx.prec
    while term > small * total:
        total, ratio = total + term, x * (q + r + n) / (q + 1 + n)
        term, n = term * ratio, n + 1
    return front * (total + (term / (1 - ratio)).union(arb(0)))


def beta_to_z(q: mp.mpf, r: mp.mpf, x: mp.mpf) -> mp.mpf:
    below = beta_cdf(q, r, x)
    return normal.quantile(below) if below < 0.5 else -normal.quantile(beta_cdf(r, q, 1 - x))


def beta_from_z(q: mp.mpf, r: mp.mpf, z: mp.mpf) -> mp.mpf:
    with mp.extraprec(_GUARD_BITS + max(0, mp.mag(q + r))):
        logit = _beta_logit(q, r, z) if z <= 0 else -_beta_logit(r, q, -z)
        value = 1 / (1 + mp.exp(-logit))
    return +value


def _beta_logit(q: mp.mpf, r: mp.mpf, z: mp.mpf) -> mp.mpf:
    from symrel.model import special_arrays

    start = float(special_arrays.beta_from_z(float(q), float(r), float(z)))
    target, ln_beta = ln_normal_cdf(z), mp.loggamma(q) + mp.loggamma(r) - mp.loggamma(q + r)

    def tail(t: mp.mpf) -> mp.mpf:
        return _by_balls(lambda q, r, t: beta_ball(q, r, 1 / (1 + (-t).exp()), 1 / (1 + t.exp())), q, r, t)

    def slope(t: mp.mpf) -> mp.mpf:
        return mp.exp(-q * mp.log1p(mp.exp(-t)) - r * mp.log1p(mp.exp(t)) - ln_beta)

    t = mp.log(start / (1 - start)) if 1e-300 < start < 1 else (target + ln_beta + mp.log(q)) / q
    return _invert(tail, slope, target, t)


def _invert(tail: Callable[..., Any], slope: Callable[..., Any], target: mp.mpf, t: mp.mpf) -> mp.mpf:
    """Newton's method on the logarithm of a tail, which is concave in t and so converges from any start."""
    for _ in range(500):
        probability = tail(t)
        step = (mp.log(probability) - target) * probability / slope(t)
        t -= step
        if abs(step) < mp.sqrt(mp.eps):
            return t
    raise ValueError("the quantile was not found")


def _by_balls(function: Callable[..., Any], *args: mp.mpf) -> mp.mpf:
    """Ball arithmetic knows its own error, and copes with large shapes where mpmath's series give up."""
    from flint import arb, ctx

    for doubling in range(10):
        with ctx.workprec((mp.mp.prec + _GUARD_BITS) << doubling):
            ball = function(*(arb(mp.mpf(arg)) for arg in args))
            if ball.is_finite() and ball.rel_accuracy_bits() > mp.mp.prec:
                return mp.mpf(tuple(map(int, ball.mid().man_exp())))
    raise ValueError("no finite real value")
