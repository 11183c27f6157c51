"""A line for every command, to run in a folder that `prepare` has filled."""

import shlex

import bosai
from tests.fire.ifc_models import office

_LINES = """
assess --example --samples 2048
assess office.toml building-template.xlsx --log inspection-log.csv
example More
inspections inspection-log.csv --target 0.05
timeline inspection-log.csv --devices D101
life fit closer-lives.csv
life fit closer-lives.csv --by site
life fit detector-test.csv --covariates arrhenius(celsius),volts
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
fire spread --example
fire doors --example --as-kind door
fire what-if --example --change 3F-01=door
fire plan building-template.xlsx --budget-visits 5
fire sweep --example --vary tmax_min=20,60 --log survey-1984.csv
fire loss-interval --example --log survey-1984.csv
fire study building-template.xlsx frequency
fire one-fire --example --samples 4096
fire reach building-template.xlsx
fire show building-template.xlsx
plant outage --example
plant sweep --example --vary chillers.spare=0,1
plant design --example --vary chillers=0,1 --price chillers=40 --target 1e-3
plant bracket --example
plant chain --example chillers
plant study --example engines
maintenance availability --mttf 28800 --mdt 4.5
maintenance maintainability --time 8 --mdt 4
maintenance safety-index --failure-rate 1e-4 --mdt 5 --dangerous-share 0.1
maintenance downtime outage-log.csv --units 6 --period-start 2025-01-01 --period-end 2025-12-31
maintenance check-order parts-to-check.csv
maintenance screen-order screening-tests.csv
maintenance overhaul --shape 2.5 --scale 1000 --overhaul-time 8 --repair-time 2
maintenance replacement --shape 2.5 --scale 1000 --replacement-cost 1 --failure-cost 5
maintenance spares --units 2 --target 0.01 --mtbf 100 --mttr 10
"""
GIVING_RESULTS = [shlex.split(line) for line in _LINES.strip().splitlines()]
# For these, --out is a building.
IMPORT = ["fire", "import", "model.ifc", "--out", "imported.toml"]
OTHERS = [["fire", "convert", "office.toml", "--out", "office.json"], ["fire", "schema"], ["plant", "schema"]]


def prepare(folder):
    bosai.write_examples(folder)
    office().write(folder).rename(folder / "model.ifc")
