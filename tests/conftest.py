import os
import shutil

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


def needed(present, what):
    """Skip where a tool is missing, but never in CI, where that would hide a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return present


@pytest.fixture(scope="session")
def pdflatex():
    return needed(shutil.which("pdflatex"), "pdflatex, from TeX Live")
