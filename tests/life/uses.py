"""A use of each command and public name of this topic, for the tests in `tests/package`."""

import math

from bosai import life

WEIBULL = life.Weibull(2, 100)


def lives():
    return life.read("closer-lives.csv")


def stressed():
    return life.Lifetimes([10, 30, 40, 120], [1] * 4, covariates={"volts": [200, 200, 100, 100]})


COMMANDS = """
life fit closer-lives.csv
life fit closer-lives.csv --by site
life fit detector-test.csv --covariates arrhenius(celsius),volts
life fit --example --distribution bathtub
life fit --example --by site --bounds calibrated
life compare closer-lives.csv
life hazard closer-lives.csv
life survival closer-lives.csv
life mtbf --total-time 9000 --failures 3
life check-design --total-time 9000 --failures 3 --design-mtbf 5000
life failure-counts --time 9000 --mtbf 2000
life constant-rate --survival 0.9 --time 1000
life describe weibull:2,100 exponential:500 --ages 50
life renewal weibull:2,100 --times 50,500
life lookup-chart poisson
life log inspection-log.csv --kind door
life runs inspection-log.csv --kind door
"""
CALLS = {
    "life.BathtubFit": lambda: life.fit(life.read("release-lives.csv"), distribution="bathtub"),
    "life.Exponential": lambda: life.Exponential(100),
    "life.Lifetimes": lambda: [stressed(), life.Lifetimes.between([0], [math.inf], covariates={"a": ["b"]})],
    "life.Lognormal": lambda: life.Lognormal(4, 1),
    "life.Normal": lambda: life.Normal(100, 10),
    "life.Series": lambda: life.Series([WEIBULL, WEIBULL]),
    "life.Weibull": lambda: WEIBULL,
    "life.compare": lambda: life.compare(lives()),
    "life.cumulative_hazard": lambda: life.cumulative_hazard(stressed()),
    "life.describe": lambda: life.describe(WEIBULL),
    "life.fit": lambda: life.fit(lives()),
    "life.fit_groups": lambda: life.fit_groups(lives(), by="site", bounds="calibrated"),
    "life.kaplan_meier": lambda: life.kaplan_meier(stressed()),
    "life.lookup_chart": lambda: life.lookup_chart("poisson"),
    "life.read": lives,
    "life.regress": lambda: life.regress(stressed(), "volts", bounds="calibrated"),
    "life.renewal": lambda: life.renewal(WEIBULL),
    "life.turnbull": lambda: life.turnbull(lives()),
    "life.check_design": lambda: life.check_design(9000, 3, 5000),
    "life.constant_rate": lambda: life.constant_rate(survival=0.9, time=1000),
    "life.failure_counts": lambda: life.failure_counts(9000, 2000),
    "life.mtbf": lambda: life.mtbf(9000, 3),
}
# For each parameter that a method needs.
ARGUMENTS = {
    "age": 5,
    "ages": [5],
    "at": {"volts": 150},
    "failed_share": 0.1,
    "failed_shares": [0.1],
    "shape": 2,
    "t0": 100,
    "time": 5,
}
