"""Passes the mathematics of Markdown through real KaTeX."""

import json
import re
import shutil
import subprocess
from pathlib import Path

from tests.conftest import needed

_KATEX = Path(__file__).parent.parent / "node_modules" / "katex"
_FORMULA = re.compile(r"\$\$((?:\\.|[^\\])+?)\$\$|(?<!\\)\$((?:\\.|[^\\$\n])+)\$", re.DOTALL)
_CODE = re.compile(r"^```.*?^```|(?<!\\)`[^`\n]*`", re.DOTALL | re.MULTILINE)
_SCRIPT = """
const katex = require(process.argv[1]);
console.warn = () => {};
const faults = [];
for (const [tex, displayMode] of JSON.parse(require("fs").readFileSync(0, "utf8"))) {
  const strict = (code) => (code === "unknownSymbol" ? "ignore" : "error");
  try { katex.renderToString(tex, {displayMode, strict, throwOnError: true}); }
  catch (error) { faults.push(error.message); }
}
console.log(JSON.stringify(faults));
"""


def formulas_in(markdown):
    """Each formula, and whether it is displayed."""
    found = _FORMULA.findall(_CODE.sub("", markdown))
    return [(display or inline, bool(display)) for display, inline in found]


def katex_faults(*markdowns):
    """KaTeX's message for each formula that it refuses."""
    node = needed(shutil.which("node"), "node")
    needed(_KATEX.is_dir(), "KaTeX: npm install --no-save --no-package-lock katex")
    formulas = list(dict.fromkeys(formula for text in markdowns for formula in formulas_in(text)))
    assert formulas, "there is no mathematics to check"
    command = [node, "-e", _SCRIPT, str(_KATEX)]
    run = subprocess.run(
        command, input=json.dumps(formulas), capture_output=True, encoding="utf-8", check=True
    )
    return json.loads(run.stdout)
