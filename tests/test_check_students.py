"""Seeded scripts from students whose arithmetic is independent of the checker's."""

import pytest

import symrel as sr
from tests.marking_support import METHODS, script

# 500 of each kind. The procedures with the longest scripts get fewer.
SCRIPTS = {"simultaneous": 30, "matrix": 15, "rackwitz_fiessler": 35}
CASES = [(method, seed) for method in METHODS for seed in range(SCRIPTS.get(method.__name__, 60))]


def marked(method, seed, *, slipped):
    solution, pen = script(method, seed, slipped=slipped)
    return pen, sr.check(solution, "\n".join(pen.lines))


@pytest.mark.parametrize("method", METHODS)
def test_no_honest_script_fails(method):
    for seed in (seed for each, seed in CASES if each is method):
        _, report = marked(method, seed, slipped=False)
        assert all(line.verdict in ("correct", "rounded") for line in report.lines), f"{seed}\n{report}"


def test_planted_slips_are_located_and_named():
    located = named = 0
    codes = set()
    for method, seed in CASES:
        pen, report = marked(method, seed, slipped=True)
        assert not report.ok, f"{method.__name__} {seed}\n{report}"
        if report.first_error.number == pen.planted_line:
            located += 1
            named += report.first_error.slip == pen.plant[1]
            codes |= {report.first_error.slip} & {pen.plant[1]}
    print(f"{len(CASES)} scripts: {located} located, {named} named")
    assert len(CASES) >= 500
    assert located >= 0.98 * len(CASES)
    assert named >= 0.90 * len(CASES)
    assert len(codes) == 19
