"""Clocks, and tables in Markdown."""

import gc
import statistics
import subprocess
import sys
import time
from pathlib import Path

from sympy.core.cache import clear_cache

ROOT = Path(__file__).parent.parent
_KEPT = "symrel.model.formula.grammar"  # the parser is built once for a process, like an import


def empty_caches():
    """Forget whatever sympy and symrel remember of earlier problems."""
    clear_cache()
    for name, module in list(sys.modules.items()):
        if name.startswith("symrel") and name != _KEPT:
            for value in vars(module).values():
                if hasattr(value, "cache_clear") and value.__module__ == name:
                    value.cache_clear()


def cold(work, repeats=5):
    """The median CPU seconds of a call with caches empty. A first call, not timed, does the imports."""
    work()
    times = []
    for _ in range(repeats):
        empty_caches()
        gc.collect()
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return statistics.median(times)


def in_new_process(code, setup="", repeats=3):
    """The least CPU seconds that `code` takes in a new interpreter, and the peak memory in MB if known."""
    script = (
        f"import time\n{setup}\nbegan = time.process_time()\n{code}\nprint(time.process_time() - began)\n"
        "import os\nif os.path.exists('/proc/self/status'):\n"
        "    print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    runs = [
        subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
        for _ in range(repeats)
    ]
    seconds, *memory = min([float(word) for word in run.stdout.split()] for run in runs)
    return seconds, memory[0] / 1024 if memory else None


def shown(seconds):
    if seconds is None:
        return "–"
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def table(heading, columns, rows):
    lines = [f"| {' | '.join(map(str, row))} |" for row in (columns, *rows)]
    lines.insert(1, "|---" * len(columns) + "|")
    return "\n".join([f"## {heading}", "", *lines, ""])
