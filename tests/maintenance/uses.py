"""A use of each command and public name of this topic, for the tests in `tests/package`."""

from bosai import life, maintenance

WEIBULL = life.Weibull(2, 100)

COMMANDS = """
maintenance availability --mttf 28800 --mdt 4.5
maintenance maintainability --time 8 --mdt 4
maintenance safety-index --failure-rate 1e-4 --mdt 5 --dangerous-share 0.1
maintenance downtime outage-log.csv --units 6 --period-start 2025-01-01 --period-end 2025-12-31
maintenance check-order parts-to-check.csv
maintenance screen-order screening-tests.csv
maintenance overhaul --shape 2.5 --scale 1000 --overhaul-time 8 --repair-time 2
maintenance replacement --shape 2.5 --scale 1000 --replacement-cost 1 --failure-cost 5
maintenance proof-test --needed 1 --units 2 --mtbf 200000 --interval 8760 --common-cause 0.1 --target 1e-3
maintenance spares --units 2 --target 0.01 --mtbf 100 --mttr 10
"""
CALLS = {
    "maintenance.availability": lambda: maintenance.availability(28800, 4.5),
    "maintenance.check_order": lambda: maintenance.check_order("parts-to-check.csv"),
    "maintenance.downtime": lambda: maintenance.downtime("outage-log.csv", units=6),
    "maintenance.maintainability": lambda: maintenance.maintainability(8, 4),
    "maintenance.overhaul": lambda: maintenance.overhaul(WEIBULL, overhaul_time=8, repair_time=2),
    "maintenance.proof_test": lambda: maintenance.proof_test(needed=1, units=2, mtbf=2e5, interval=8760),
    "maintenance.replacement": lambda: maintenance.replacement(WEIBULL, replacement_cost=1, failure_cost=5),
    "maintenance.safety_index": lambda: maintenance.safety_index(1e-4, 5, 0.1),
    "maintenance.screen_order": lambda: maintenance.screen_order("screening-tests.csv"),
    "maintenance.spares": lambda: maintenance.spares(units=2, target=0.01, mtbf=100, mttr=10),
}
# For each parameter that a method needs.
ARGUMENTS = {}
