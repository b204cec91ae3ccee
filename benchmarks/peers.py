"""The same work done by other libraries. Pystra and OpenTURNS are None when they aren't installed."""

import warnings
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import sympy as sp

pystra, openturns = (import_module(name) if find_spec(name) else None for name in ("pystra", "openturns"))
if openturns:
    openturns.TBB.SetThreadsNumber(1)  # times are CPU times, so the cost of sharing out work would count


def nsolve_beta(g, moments):
    """β from the 2n + 1 equations of the simultaneous procedure, to 50 digits, from a linearised start."""
    symbols = {name: sp.Symbol(name) for name in moments}
    beta, z, alpha = sp.Symbol("beta"), sp.symbols(f"z:{len(moments)}"), sp.symbols(f"a:{len(moments)}")
    reduced = {
        symbols[name]: sp.Rational(str(mean)) + sp.Rational(str(std)) * each
        for (name, (mean, std)), each in zip(moments.items(), z, strict=True)
    }
    G = sp.sympify(g, locals=symbols, rational=True).xreplace(reduced)  # our own text, not a user's
    slopes = [G.diff(each) for each in z]
    norm = sp.sqrt(sum(slope**2 for slope in slopes))
    equations = [G, *(a + slope / norm for a, slope in zip(alpha, slopes, strict=True))]
    equations += [each - beta * a for each, a in zip(z, alpha, strict=True)]
    value, *gradient = (float(each.xreplace(dict.fromkeys(z, sp.S.Zero))) for each in (G, *slopes))
    length = np.linalg.norm(gradient)
    index, direction = value / length, -np.array(gradient) / length
    return sp.nsolve(equations, [beta, *alpha, *z], [index, *direction, *(index * direction)], prec=50)[0]


def pystra_form(published):
    """A function that builds Pystra's model and returns its β, or None if it fails."""
    problem = published.problem()
    by_name = {str(symbol): symbol for symbol in problem.g.free_symbols}
    g = sp.lambdify([by_name[name] for name in published.variables], problem.g, "numpy")
    names = list(published.variables)
    correlation = np.eye(len(names))
    for (x, y), rho in (published.correlation or {}).items():
        correlation[names.index(x), names.index(y)] = correlation[names.index(y), names.index(x)] = rho

    def run():
        model = pystra.StochasticModel()
        for name, (family, given) in published.variables.items():
            if family == "exponential":
                model.add_variable(pystra.ShiftedExponential(name, given["mean"], given["mean"]))
            else:
                model.add_variable(getattr(pystra, family.capitalize())(name, **given))
        if published.correlation:
            model.set_correlation(pystra.CorrelationMatrix(correlation))
        limit_state = pystra.LimitState(lambda **x: g(*(x[name] for name in names)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                return pystra.FORM(model, limit_state).run().beta
            except (pystra.PystraError, ValueError):
                return None

    return run


def _openturns_events(mean_capacities):
    """The function and the load are built once, as a user would."""
    ot = openturns
    g, load = ot.SymbolicFunction(["R", "Q"], ["R - Q"]), ot.GumbelMuSigma(100, 12).getDistribution()
    for mean in mean_capacities:
        joint = ot.JointDistribution([ot.LogNormalMuSigma(mean, 20, 0).getDistribution(), load])
        yield ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(joint)), ot.Less(), 0), joint


def openturns_sweep(mean_capacities):
    """β of each lognormal capacity against a Gumbel load."""
    found = []
    for event, joint in _openturns_events(mean_capacities):
        solver = openturns.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        analysis = openturns.FORM(solver, event)
        analysis.run()
        found.append(analysis.getResult().getHasoferReliabilityIndex())
    return found


def openturns_monte_carlo(samples, block):
    ((event, _),) = _openturns_events([200])
    simulation = openturns.ProbabilitySimulationAlgorithm(event, openturns.MonteCarloExperiment())
    simulation.setBlockSize(block)
    simulation.setMaximumOuterSampling(samples // block)
    simulation.setMaximumCoefficientOfVariation(0)
    simulation.run()
    return simulation.getResult().getProbabilityEstimate()
