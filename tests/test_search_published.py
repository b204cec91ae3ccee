import pytest

import symrel as sr
from tests.search_support import PUBLISHED


@pytest.mark.parametrize("name", PUBLISHED)
def test_form_finds_the_nearest_point_and_the_other_minima(name):
    published = PUBLISHED[name]
    solution = sr.form(published.problem(), digits=12)
    assert float(solution.beta) == pytest.approx(published.beta, abs=1e-6)
    assert [float(point.beta) for point in solution.design_points[1:]] == pytest.approx(
        published.others, abs=1e-6
    )
