"""Published reliability problems, for the tests and the benchmarks.

Each β is the signed least distance to g = 0 in standard normal space (Nataf), found by SLSQP from many starts
and good to about seven digits. `others` are the distances of further local minima. The formulas are as given
by otbenchmark, UQTestFuns, goga, mistral, parAnsys, Fortuna.jl and Pystra.
"""

from dataclasses import dataclass

import symrel as sr
from symrel.model.variables import FAMILIES


@dataclass(frozen=True)
class Published:
    source: str
    g: str
    variables: dict  # each is a family's name with its keywords
    beta: float
    others: tuple = ()
    correlation: dict | None = None

    def problem(self):
        variables = {name: FAMILIES[family](**given) for name, (family, given) in self.variables.items()}
        return sr.Problem(self.g, variables, correlation=self.correlation)


def _by_moments(family):
    return lambda mean, std: (family, {"mean": mean, "std": std})


normal, lognormal, gumbel, frechet, weibull = map(
    _by_moments, ("normal", "lognormal", "gumbel", "frechet", "weibull")
)


def uniform(lower, upper):
    return "uniform", {"lower": lower, "upper": upper}


def numbered(*variables):
    return {f"x{k}": variable for k, variable in enumerate(variables, 1)}


def standard(count):
    return numbered(*[normal(0, 1)] * count)


TNO = "TNO black-box reliability challenge"
PUBLISHED = {
    "RP8": Published(
        TNO,
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        numbered(*[lognormal(120, 12)] * 4, lognormal(50, 10), lognormal(40, 8)),
        3.211639539,
    ),
    "RP22": Published(TNO, "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2", standard(2), 2.499999999),
    "RP25": Published(TNO, "max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)", standard(2), 3.368856796),
    "RP28": Published(
        TNO,
        "x1*x2 - 146.14",
        numbered(normal(78064, 11710), normal(0.0104, 0.00156)),
        5.333123902,
        others=(5.3332745,),
    ),
    "RP33": Published(TNO, "min(-x1 - x2 - x3 + 3*sqrt(3), -x3 + 3)", standard(3), 3.0, others=(3.0,)),
    "RP38": Published(
        TNO,
        "15.59e4 - x1*x2^3/(2*x3^3)*((x4^2 - 4*x5*x6*x7^2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + "
        "x6 + 2*x6*x7)))",
        numbered(
            normal(350, 35),
            normal(50.8, 5.08),
            normal(3.81, 0.381),
            normal(173, 17.3),
            normal(9.38, 0.938),
            normal(33.1, 3.31),
            normal(0.036, 0.0036),
        ),
        2.413400908,
    ),
    "RP54": Published(
        TNO,
        " + ".join(standard(20)) + " - 8.951",
        numbered(*[("exponential", {"mean": 1})] * 20),
        1.593424555,
    ),
    "RP55": Published(
        TNO,
        "min(0.2 + 0.6*(x1 - x2)^4 - (x1 - x2)/sqrt(2), 0.2 + 0.6*(x1 - x2)^4 + (x1 - x2)/sqrt(2), "
        "(x1 - x2) + 5/sqrt(2) - 2.2, (x2 - x1) + 5/sqrt(2) - 2.2)",
        numbered(uniform(-1, 1), uniform(-1, 1)),
        0.257302235,
        others=(0.2573022, 1.371258, 1.371258),
    ),
    "RP63": Published(
        TNO, "0.1*(" + " + ".join(f"x{k}^2" for k in range(2, 101)) + ") - 4.5 - x1", standard(100), -4.5
    ),
    "RP77": Published(
        TNO,
        "Piecewise((x1 - x2 - x3, x3 <= 5), (x3 - x2, True))",
        numbered(normal(10, 0.5), normal(0, 1), normal(4, 1)),
        4.582575695,
    ),
    "RP91": Published(
        TNO,
        "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2^2 + 0.11*x3^2 + (7/378)*x4^2 - x3*x2 "
        "- 0.106*x2*x4 - 0.11*x3*x4, 84000*x1/sqrt(x3^2 + x4^2 - x3*x4 + 3*x5^2) - 1, "
        "84000*x1/abs(x4) - 1)",
        numbered(
            normal(0.07433, 0.005), normal(0.1, 0.01), normal(13, 60), normal(4751, 48), normal(-684, 11)
        ),
        3.195319995,
    ),
    "RP111": Published(TNO, "12.5 - abs(x1*x2)", standard(2), 5.0, others=(5.0, 5.0, 5.0)),
    "four_branch": Published(
        "Waarts (2000)",
        "min(3 + 0.1*(x1 - x2)^2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)^2 + (x1 + x2)/sqrt(2), x1 -"
        " x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))",
        standard(2),
        3.0,
        others=(3.0, 3.5, 3.5),
    ),
    "r_minus_s": Published("Waarts (2000)", "x1 - x2", numbered(normal(4, 1), normal(2, 1)), 1.414213562),
    "cantilever_2d": Published(
        "Rajashekhar and Ellingwood (1993)",
        "6000/325 - 1.5*6000^4/26000e6*w/h^3",
        {"w": normal(1000, 200), "h": normal(250, 37.5)},
        2.330921062,
    ),
    "hyper_sphere": Published(
        "Li et al. (2018)", "1 - x1^3 - x2^3", numbered(normal(0.5, 0.2), normal(0.5, 0.2)), 2.076776336
    ),
    "damped_oscillator_Fs15": Published(
        "Der Kiureghian and De Stefano (1990)",
        "Fs - 3*ks*sqrt(pi*S0/(4*zs*sqrt(ks/ms)^3)*((zp + zs)/2)*zs/(zp*zs*(4*((zp + zs)/2)^2 + "
        "((sqrt(kp/mp) - sqrt(ks/ms))/((sqrt(kp/mp) + sqrt(ks/ms))/2))^2) + ms/mp*((zp + "
        "zs)/2)^2)*(zp*sqrt(kp/mp)^3 + zs*sqrt(ks/ms)^3)*sqrt(kp/mp)/(4*((zp + zs)/2)*((sqrt(kp/mp)"
        " + sqrt(ks/ms))/2)^4))",
        {
            "mp": lognormal(1.5, 0.15),
            "ms": lognormal(0.01, 0.001),
            "kp": lognormal(1, 0.2),
            "ks": lognormal(0.01, 0.002),
            "zp": lognormal(0.05, 0.02),
            "zs": lognormal(0.02, 0.01),
            "S0": lognormal(100, 10),
            "Fs": lognormal(15, 1.5),
        },
        2.016415161,
    ),
    "rs_quadratic": Published(
        "Waarts (2000)", "x1 - x2^2", numbered(normal(11, 1), normal(1.5, 0.5)), 3.471333204
    ),
    "speed_reducer_shaft": Published(
        "Du and Sudjianto (2004)",
        "Sy*1e6 - 32/(pi*(d/1000)^3)*sqrt(F^2*(L/1000)^2/16 + T^2)",
        {
            "d": normal(39, 0.1),
            "L": normal(400, 0.1),
            "F": gumbel(1500, 350),
            "T": normal(250, 35),
            "Sy": uniform(70, 80),
        },
        3.194548135,
    ),
    "cubic_10_9.9": Published(
        "Santos, Matioli and Beck (2012), problem 8",
        "x1^3 + x2^3 - 18",
        numbered(normal(10, 5), normal(9.9, 5)),
        2.225988119,
    ),
    "parabola_two_points": Published(
        "Der Kiureghian and Dakessian (1998)",
        "5 - x2 - 0.5*(x1 - 0.1)^2",
        standard(2),
        2.905696139,
        others=(3.0942576,),
    ),
    "pipeline": Published(
        "Liu and Der Kiureghian (1991); Santos et al., problem 20",
        "1.1 - 0.00115*(8.782275 + w)*x2 + 0.00157*x2^2 + 0.00117*(8.782275 + w)^2 + 0.0135*x2*x3 -"
        " 0.0705*x2 - 0.00534*(8.782275 + w) - 0.0149*(8.782275 + w)*x3 - 0.0611*x2*x4 + "
        "0.0717*(8.782275 + w)*x4 - 0.226*x3 + 0.0333*x3^2 - 0.558*x3*x4 + 0.998*x4 - 1.339*x4^2",
        {
            "w": frechet(1.217725297943473, 0.49999981442171415),
            "x2": normal(25, 5),
            "x3": normal(0.8, 0.2),
            "x4": lognormal(0.0625, 0.0625),
        },
        1.640715855,
    ),
    "noisy_frame": Published(
        "Santos, Matioli and Beck (2012), problem 16",
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6 + 0.001*(sin(1000*x1) + sin(1000*x2) + sin(1000*x3) + "
        "sin(1000*x4) + sin(1000*x5) + sin(1000*x6))",
        numbered(*[lognormal(120, 12)] * 4, lognormal(50, 15), lognormal(40, 12)),
        2.348126301,
    ),
    "saddle": Published(
        "Grandhi and Wang (1999); Santos et al., problem 5",
        "1 + (x1 + x2)^2/4 - 4*(x1 - x2)^2",
        standard(2),
        0.35355339,
        others=(0.3535534,),
    ),
    "ang_tang_6.8": Published(
        "Ang and Tang (1984) ex. 6.8",
        "Y*Z - M",
        {"Y": lognormal(40, 5), "Z": lognormal(50, 2.5), "M": gumbel(1000, 200)},
        2.742240856,
    ),
    "short_column_adk": Published(
        "Der Kiureghian, Structural and System Reliability, ex. 6.5",
        "1 - M1/(0.030*Y) - M2/(0.015*Y) - (P/(0.190*Y))^2",
        {"M1": normal(250, 75), "M2": normal(125, 37.5), "P": gumbel(2500, 500), "Y": weibull(40000, 4000)},
        2.466021249,
        correlation={("M1", "M2"): 0.5, ("M1", "P"): 0.3, ("M2", "P"): 0.3},
    ),
    "pystra_tutorial": Published(
        "Pystra introductory tutorial",
        "1 - x2/(1000*x3) - (x1/(200*x3))^2",
        numbered(lognormal(500, 100), normal(2000, 400), uniform(4.133974596215562, 5.866025403784438)),
        1.753976879,
        correlation={("x1", "x2"): 0.3, ("x1", "x3"): 0.2, ("x2", "x3"): 0.2},
    ),
}
