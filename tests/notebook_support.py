"""Runs the notebooks. `python -m tests.notebook_support [names]` stores their new outputs."""

import base64
import copy
import difflib
import io
import os
import shutil
import sys
import tempfile
from pathlib import Path

# Builds the font cache now, so that no kernel stops to say that it is doing so.
import matplotlib.font_manager  # noqa: F401
import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from PIL import Image

FOLDER = Path(__file__).parent.parent / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def read(path):
    return nbformat.read(path, as_version=4)


def run(notebook):
    """A copy with fresh outputs, from a new kernel of this interpreter in a scratch folder."""
    fresh = copy.deepcopy(notebook)
    # With no folders to search, the only kernel is this interpreter's.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as scratch:
        if os.name == "posix":  # no ports for parallel tests to race for
            manager.transport, manager.ip = "ipc", str(Path(scratch, "kernel"))
        folder = Path(scratch, "notebooks")
        folder.mkdir()
        shutil.copy(FOLDER / "typeset.py", folder)
        Path(scratch, "matplotlibrc").touch()
        environment = os.environ | {
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "MATPLOTLIBRC": scratch,
            "IPYTHONDIR": scratch,
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        client = NotebookClient(fresh, km=manager, timeout=600, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder, env=environment, cleanup_kc=True)
        left = sorted(path.name for path in folder.iterdir() if path.name != "typeset.py")
    assert not left, f"The notebook left files behind: {left}"
    fresh.metadata = nbformat.from_dict(METADATA)
    return fresh


def texts(cell, *kinds):
    """The cell's outputs of these kinds of text."""
    bundles = (output.get("data", {}) for output in cell.get("outputs", []))
    return [bundle[kind] for bundle in bundles for kind in kinds if kind in bundle]


def stale(stored, fresh):
    """A diff for each cell whose stored outputs are not those that it gives now."""
    diffs = []
    for number, (old, new) in enumerate(zip(stored.cells, fresh.cells, strict=True), 1):
        diff = difflib.unified_diff(_lines(old), _lines(new), f"cell {number}, stored", "now", lineterm="")
        diffs.append("\n".join(diff))
    return [diff for diff in diffs if diff]


def _lines(cell):
    """A picture counts only by being there, since its pixels depend on the fonts and on matplotlib."""
    lines = []
    for output in cell.get("outputs", []):
        data = output.get("data") or {output.get("name", "error"): output.get("text", "")}
        if "image/png" in data:
            data = {"image/png": ""}
        for kind, text in sorted(data.items()):
            lines += [f"[{kind}]", *str(text).splitlines()]
    return lines


def store(path):
    notebook = run(read(path))
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = _with_palette(output.data["image/png"])
    nbformat.write(notebook, path)


def _with_palette(encoded):
    """The picture in 256 colours, which takes under half the space."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    smaller = io.BytesIO()
    picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def main(names):
    """A name is any part of a notebook's file name, such as 06 or monte-carlo."""
    chosen = {name: [path for path in NOTEBOOKS if Path(name).name in path.name] for name in names}
    if unknown := [name for name, paths in chosen.items() if not paths]:
        sys.exit(f"No notebook is called {unknown[0]}. There are: {', '.join(p.stem for p in NOTEBOOKS)}.")
    for path in sorted({path for paths in chosen.values() for path in paths}) or NOTEBOOKS:
        print(path.name, flush=True)
        store(path)


if __name__ == "__main__":
    main(sys.argv[1:])
