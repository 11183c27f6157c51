"""A use of each command and public name of this topic, for the tests in `tests/package`."""

from bosai import inspections, life

WEIBULL = life.Weibull(2, 100)


def log():
    return inspections.read("inspection-log.csv")


COMMANDS = """
inspections inspection-log.csv --target 0.05
forecast inspection-log.csv --chart calibration
timeline inspection-log.csv --devices D101
inspections inspection-log.csv inspection-log.csv --skip-bad-rows --save-options reading.toml
"""
CALLS = {
    "inspections.fit_lifetimes": lambda: inspections.fit_lifetimes(log(), kind="door"),
    "inspections.forecast": lambda: inspections.forecast(log()),
    "inspections.lifetimes": lambda: inspections.lifetimes(log(), kind="door"),
    "inspections.longest_interval": lambda: inspections.longest_interval(0.05, 3000),
    "inspections.longest_life_interval": lambda: inspections.longest_life_interval(0.05, WEIBULL),
    "inspections.mode_catalogue": inspections.mode_catalogue,
    "inspections.predict_downtime_ratio": lambda: inspections.predict_downtime_ratio(90, 3000),
    "inspections.predict_life_downtime_ratio": lambda: inspections.predict_life_downtime_ratio(9, WEIBULL),
    "inspections.predict_uninspected_downtime_ratio": lambda: inspections.predict_uninspected_downtime_ratio(
        9, 90
    ),
    "inspections.read": log,
    "inspections.summarize": lambda: inspections.summarize(log()),
    "inspections.timeline": lambda: inspections.timeline(log()),
}
# For each parameter that a method needs.
ARGUMENTS = {}
