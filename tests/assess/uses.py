"""A use of each command and public name of this topic, for the tests in `tests/package`."""

import bosai
from bosai import fire, report


def hall():
    return fire.read("building-template.xlsx")


COMMANDS = """
assess --example --samples 2048
assess office.toml building-template.xlsx --log inspection-log.csv
assess --log estate-log.csv --target 0.03 --min-per-year 1
assess harbour-house.toml --log estate-log.csv --budget 2000
assess office.toml --log survey-1984.csv --rates paper --rule most-of-the-gain --samples 2048
"""
CALLS = {
    "assess": lambda: [
        bosai.assess(hall(), "survey-1984.csv"),
        bosai.assess([hall(), hall()]),
        bosai.assess(log="survey-1984.csv"),
    ],
    "report.to_html": lambda: report.to_html(fire.spread(hall())),
    "report.write": lambda: report.write(fire.spread(hall()), "page.html"),
}
# For each parameter that a method needs.
ARGUMENTS = {}
