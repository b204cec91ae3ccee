"""Print the tables of docs/performance.md. Name some to print only those: `python -m benchmarks growth`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # times are CPU times, so spinning threads would count

import platform
import statistics
import sys
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import symrel as sr
from benchmarks import peers, workloads
from benchmarks.timing import cold, in_new_process, shown, table
from tests.search_support import PUBLISHED

_ABSENT = "peer not installed"


def machine():
    info = Path("/proc/cpuinfo")
    named = [
        line for line in (info.read_text() if info.exists() else "").splitlines() if "model name" in line
    ]
    processor = named[0].split(": ")[1] if named else platform.processor()
    present = [name for name in ("pystra", "openturns") if getattr(peers, name)]
    versions = ", ".join(f"{name} {version(name)}" for name in ("sympy", "mpmath", "numpy", *present))
    system = f"{platform.system()}; Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}, {versions}.\n"


def targets():
    rows = [
        _against_nsolve(workloads.beam_under_loads(3), 4),
        _against_nsolve(workloads.beam_under_loads(20), 40),
        _against_pystra(),
        *_against_openturns(),
        *_limits(),
    ]
    return table("Targets", ("Work", "symrel", "Compared with", "Result", "Target", "Met"), rows)


def published():
    rows = [
        (name, len(PUBLISHED[name].variables), f"{beta:.6f}", shown(ours), verdict, shown(theirs))
        for name, (beta, ours, verdict, theirs) in _published_runs().items()
    ]
    return table(
        "Published problems", ("Problem", "Variables", "β", "Cold `form`", "Pystra's β", "Pystra"), rows
    )


def growth():
    def run(size, family, search):
        return sr.form(workloads.problem_of(*workloads.many_members(size), family), search=search).beta

    kinds = ((sr.Normal, "local"), (sr.Normal, "global"), (sr.Lognormal, "global"), (sr.Gumbel, "global"))
    rows = [
        (size, *(shown(cold(partial(run, size, *kind), 3)) for kind in kinds))
        for size in (10, 20, 40, 70, 100)
    ]
    columns = [f"{family.__name__}, {search}" for family, search in kinds]
    return table("Growth with the number of variables", ("Variables", *columns), rows)


def proofs():
    rows = []
    for name, each in PUBLISHED.items():
        if len(each.variables) <= 4:
            solution, outcomes = sr.form(each.problem()), []
            seconds = cold(lambda found=outcomes, of=solution: found.append(sr.prove(of)), 1)
            rows.append(
                (name, len(each.variables), "yes" if outcomes[-1].proved else "**no**", shown(seconds))
            )
    return table("Proofs", ("Problem", "Variables", "Proved", "`sr.prove`"), rows)


def everyday():
    def solved():
        return sr.hasofer_lind(sr.example("three-span-beam"))

    solution = solved()
    script = workloads.script_of(solution)
    first = "sr.form(sr.example('lognormal-gumbel')).beta"
    rows = [
        (
            "The first `form` of a process, with the imports that it sets off",
            in_new_process(first, "import symrel as sr")[0],
        ),
        ("Three-span beam: β", cold(lambda: solved().beta)),
        ("Three-span beam: the worked solution in LaTeX", cold(lambda: solved().to_latex())),
        (
            f"`sr.check` of a {len(script.splitlines())}-line script on it",
            cold(lambda: sr.check(solution, script)),
        ),
    ]
    return table("Everyday work", ("Work", "Time"), [(work, shown(seconds)) for work, seconds in rows])


def _met(holds):
    return "yes" if holds else "**no**"


def _faster(work, ours, peer, theirs, factor):
    if theirs is None:
        return work, shown(ours), _ABSENT, "–", f"{factor}× faster", "–"
    ratio = theirs / ours
    return (
        work,
        shown(ours),
        f"{peer}, {shown(theirs)}",
        f"{ratio:.1f}× faster",
        f"{factor}× faster",
        _met(ratio >= factor),
    )


def _against_nsolve(workload, factor):
    def ours():
        return sr.hasofer_lind(workloads.problem_of(*workload), digits=50, search="local").beta

    found = []
    theirs = cold(lambda: found.append(peers.nsolve_beta(*workload)), 5 if len(workload[1]) < 10 else 1)
    assert abs(ours() - found[0]) < 1e-45
    work = f"Cold `hasofer_lind`, 50 digits, local, {len(workload[1])} variables"
    return _faster(work, cold(ours, 9), "`nsolve`", theirs, factor)


@cache
def _published_runs():
    runs = {}
    for name, each in PUBLISHED.items():
        beta = float(sr.form(each.problem()).beta)
        assert abs(beta - each.beta) < 1e-5, name
        verdict, theirs = "–", None
        if peers.pystra:
            run = peers.pystra_form(each)
            index = run()
            verdict = "fails" if index is None else "right" if abs(index - beta) < 1e-3 else "wrong"
            theirs = cold(run) if verdict == "right" else None
        runs[name] = beta, cold(lambda each=each: sr.form(each.problem()).beta), verdict, theirs
    return runs


def _against_pystra():
    pairs = [
        (ours, theirs) for _, ours, _, theirs in _published_runs().values() if theirs or not peers.pystra
    ]
    work = f"Cold `form`, defaults: median of {len(pairs)} published problems"
    ours = statistics.median(each for each, _ in pairs)
    if not peers.pystra:
        return work, shown(ours), _ABSENT, "–", "at most 3×", "–"
    theirs = statistics.median(each for _, each in pairs)
    ratio = statistics.median(a / b for a, b in pairs)
    result = f"{ours / theirs:.1f}× the time (median ratio {ratio:.1f})"
    return (
        work,
        shown(ours),
        f"Pystra, {shown(theirs)}",
        result,
        "at most 3×",
        _met(max(ratio, ours / theirs) <= 3),
    )


def _against_openturns():
    means = [round(150 + 0.5 * k, 1) for k in range(200)]

    def sweep():
        return sr.sweep(workloads.capacity_and_load(), vary="mu_R", values=means).beta

    def simulate():
        return sr.monte_carlo(workloads.capacity_and_load(), samples=2_000_000, seed=1).pf

    each_form = simulation = None
    if peers.openturns:
        assert abs(peers.openturns_form(means[50]) - sweep()[50]) < 1e-3
        each_form = cold(lambda: [peers.openturns_form(mean) for mean in means], 3) / len(means)
        simulation = cold(partial(peers.openturns_monte_carlo, 2_000_000), 3)
    work = f"`sweep`, 15 digits, each of {len(means)} points"
    yield _faster(work, cold(sweep) / len(means), "OpenTURNS FORM", each_form, 5)
    yield _faster("`monte_carlo`, 2 × 10⁶ samples", cold(simulate), "OpenTURNS", simulation, 5)


def _limits():
    setup = "import symrel as sr\nfrom benchmarks.workloads import many_members, problem_of"
    seconds, memory = in_new_process("sr.form(problem_of(*many_members(100), sr.Lognormal)).beta", setup)
    size = "" if memory is None else f", {memory:.0f} MB"
    met = _met(seconds < 5 and (memory or 0) < 300)
    yield (
        "`form`, 100 lognormal variables, in a new process",
        shown(seconds) + size,
        "–",
        "–",
        "5 s, 300 MB",
        met,
    )
    seconds = cold(lambda: sr.hasofer_lind(sr.example("three-span-beam"), digits=1000).beta)
    yield "Three-span beam to 1,000 digits", shown(seconds), "–", "–", "0.5 s", _met(seconds < 0.5)
    ours, theirs = (in_new_process(f"import {name}", repeats=7)[0] for name in ("symrel", "sympy"))
    result = f"{ours / theirs:.2f}× the time"
    yield (
        "`import symrel`",
        shown(ours),
        f"sympy, {shown(theirs)}",
        result,
        "at most 1.3×",
        _met(ours <= 1.3 * theirs),
    )


if __name__ == "__main__":
    tables = {each.__name__: each for each in (targets, published, growth, proofs, everyday)}
    if unknown := set(sys.argv[1:]) - set(tables):
        sys.exit(f"There is no table '{min(unknown)}'. Choose from {', '.join(tables)}.")
    print(machine())
    for chosen in sys.argv[1:] or tables:
        print(tables[chosen](), flush=True)
