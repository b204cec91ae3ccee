"""The notebooks run, and what they have stored is what they give today."""

import re

import nbformat
import pytest
import sympy as sp
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook, new_output

from notebooks import typeset
from tests.katex_support import katex_faults
from tests.notebook_support import FOLDER, METADATA, NOTEBOOKS, read, run, stale, texts

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@every_notebook
def test_the_stored_outputs_are_current(path):
    stored = read(path)
    diffs = stale(stored, run(stored))
    assert not diffs, "\n\n".join(
        [*diffs, "If the change is meant, run `make notebooks` and read the prose."]
    )


@every_notebook
def test_katex_accepts_the_mathematics(path):
    cells = read(path).cells
    prose = [cell.source for cell in cells if cell.cell_type == "markdown"]
    outputs = [text for cell in cells for text in texts(cell, "text/markdown", "text/latex")]
    assert katex_faults(*prose, *outputs) == []


@every_notebook
def test_the_checker_objects_only_where_the_prose_expects_it(path):
    """Storing new outputs must not turn a sound derivation into a marked-down one unnoticed."""
    for cell in read(path).cells:
        objects = re.search(r"\| \W*(Wrong|Carried|Unchecked)\b", "".join(texts(cell, "text/markdown")))
        assert bool(objects) == ("finds-mistake" in cell.metadata.get("tags", [])), cell.source


@every_notebook
def test_nothing_is_stored_but_the_lesson(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert notebook.metadata == METADATA
    assert {key for cell in notebook.cells for key in cell.metadata} <= {"tags"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            assert output.output_type != "error" and output.get("name") != "stderr", cell.source
            assert set(output.get("data", ())) != {"text/plain"}, f"a raw repr from {cell.source}"
        # The last digits of a double differ from one processor to another.
        assert not re.search(r"\d{13}", "".join(texts(cell, "text/markdown", "text/latex"))), cell.source


def test_the_contents_list_every_notebook_and_links_lead_somewhere():
    def links(text):
        return re.findall(r"\]\(([\w./-]+\.(?:ipynb|md|py))\)", text)

    contents = links((FOLDER / "README.md").read_text(encoding="utf-8"))
    assert [name for name in contents if name.endswith(".ipynb")] == [path.name for path in NOTEBOOKS]
    inner = [name for path in NOTEBOOKS for cell in read(path).cells for name in links(cell.source)]
    assert [name for name in contents + inner if not (FOLDER / name).exists()] == []


def showing(*outputs):
    return new_notebook(cells=[new_code_cell("", outputs=list(outputs))])


@pytest.mark.parametrize("kind", ["text/plain", "text/markdown", "text/latex"])
def test_a_changed_or_missing_output_is_stale(kind):
    old, new = (showing(new_output("display_data", {kind: text})) for text in ("3.173", "3.180"))
    assert stale(new, new) == []
    assert "-3.173\n+3.180" in stale(old, new)[0]
    assert stale(showing(), new) and stale(new, showing())


def test_a_picture_is_stale_only_if_it_is_missing():
    one, other = (showing(new_output("display_data", {"image/png": pixels})) for pixels in ("AA==", "BB=="))
    assert stale(one, other) == []
    assert stale(one, showing())


def test_a_kernel_finds_a_stale_output():
    notebook = showing(new_output("stream", name="stdout", text="5\n"))
    notebook.cells[0].source = "print(2 + 2)"
    assert "-5\n+4" in stale(notebook, run(notebook))[0]


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("1/0", CellExecutionError, "ZeroDivisionError"),
        ("open('stray.tex', 'w').close()", AssertionError, "stray.tex"),
    ],
)
def test_a_notebook_that_fails_or_litters_is_refused(source, error, message):
    with pytest.raises(error, match=message):
        run(new_notebook(cells=[new_code_cell(source)]))


@pytest.mark.parametrize("ours", [3.173, 3.18047, float("nan")])
def test_a_derived_value_must_agree_with_the_library(ours):
    with pytest.raises(AssertionError, match="symrel gives"):
        typeset.agree(("beta", ours, 3.1804629))


@pytest.mark.parametrize(
    ("value", "tex"),
    [
        (3.1804629, "3.180"),
        (100 - 18 * 3.05, "45.1"),
        (12895.0, "12895"),
        (-5.3195751e-4, r"-5.320 \times 10^{-4}"),
        (sp.Symbol("R") - 1.0 * sp.Symbol("Q"), "R - Q"),
    ],
)
def test_values_are_typeset_as_in_a_book(value, tex, monkeypatch):
    shown = []
    monkeypatch.setattr(typeset, "display", lambda bundle, raw: shown.append(bundle["text/plain"]))
    typeset.show(x=value)
    assert shown == [f"x = {tex}"]
