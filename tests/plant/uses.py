"""A use of each command and public name of this topic, for the tests in `tests/package`."""

from bosai import plant

COMMANDS = """
plant outage --example
plant sweep --example --vary chillers.spare=0,1
plant design --example --vary chillers=0,1 --price chillers=40 --target 1e-3
plant bracket --example
plant chain --example chillers
plant study --example engines
"""
CALLS = {
    "plant.bracket": lambda: plant.bracket(plant.example()),
    "plant.chain": lambda: plant.chain(plant.example(), "chillers"),
    "plant.design": lambda: plant.design(
        plant.example(), {"chillers": [0, 1]}, prices={"chillers": 40}, target=1e-3
    ),
    "plant.example": plant.example,
    "plant.outage": lambda: plant.outage(plant.example()),
    "plant.read": lambda: plant.read("cogeneration-plant.toml"),
    "plant.schema": plant.schema,
    "plant.stationary": lambda: plant.stationary([[-1, 1], [2, -2]]),
    "plant.study": lambda: plant.study(plant.example(), "engines"),
    "plant.sweep": lambda: plant.sweep(plant.example(), {"chillers.spare": [0, 1]}),
}
# For each parameter that a method needs.
ARGUMENTS = {"numbers": {"chillers.spare": 2}}
