"""A simulation's own samples, drawn again from its seed."""

import numpy as np
from scipy.special import ndtr, ndtri

from symrel.methods.steps.simulation import sampler_of
from symrel.numerics.sampling.draws import ImportanceSampler
from symrel.numerics.sampling.tallies import binomial_interval
from symrel.solution import Solution

_MOST_DOTS = 1000
_MOST_REPLAYED = 10**7  # samples; after them the curve goes straight to the result
_MARKS = 300


def ranked(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In order, with their heights Φ⁻¹(i/(N + 1)). Many are thinned where they would overlap."""
    count = len(values)
    ranks = np.arange(1, count + 1)
    if count > _MOST_DOTS:
        reach = ndtri(count / (count + 1))
        ranks = np.unique(np.rint(ndtr(np.linspace(-reach, reach, _MOST_DOTS)) * (count + 1)).astype(int))
    return np.sort(values)[ranks - 1], ndtri(ranks / (count + 1))


def first_draws(solution: Solution) -> list[np.ndarray]:
    """A row for each variable."""
    return next(iter(sampler_of(solution))).x


def is_drawable(solution: Solution) -> bool:
    """Whether doubles can hold its probabilities."""
    return float(solution.interval[1]) > 1e-300


def running_estimate(solution: Solution) -> np.ndarray:
    """Rows of sample counts, Pf, and the ends of its 95% interval. The last column is the solution's."""
    sampler = sampler_of(solution)
    counts_safe = isinstance(sampler, ImportanceSampler) and sampler.weighs_survival
    last = min(sampler.samples, _MOST_REPLAYED)
    marks = np.unique(np.geomspace(max(2, min(100, last // 100)), last, _MARKS).astype(int))
    marks = marks[marks < sampler.samples]
    sums, before, done = np.zeros((2, len(marks))), np.zeros((2, 1)), 0
    for block in sampler:
        terms = np.where((block.g > 0) == counts_safe, 1.0 if block.weights is None else block.weights, 0.0)
        running = before + np.cumsum([terms, terms**2], axis=1)
        here = (marks > done) & (marks <= done + len(terms))
        sums[:, here] = running[:, marks[here] - done - 1]
        before, done = running[:, -1:], done + len(terms)
        if done >= last:
            break
    mean = sums[0] / marks
    if isinstance(sampler, ImportanceSampler):
        reach = 1.96 * np.sqrt(np.maximum(sums[1] / marks - mean**2, 0) / (marks - 1))
        rows = np.array([mean, mean - reach, mean + reach]) * float(sampler.weight_unit)
        rows = np.clip(1 - rows[[0, 2, 1]] if counts_safe else rows, 0, 1)
    else:
        rows = np.array([mean, *binomial_interval(sums[0], marks)])
    final = np.array([sampler.samples, solution.pf, *solution.interval], dtype=float)
    return np.column_stack([np.vstack([marks, rows]), final])
