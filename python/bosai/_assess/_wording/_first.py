"""What to do first, as numbered lines."""

from ..._base.language import tr
from ..._base.text import figure
from ...fire._shared import Unit
from .._actions import REPAIR_FAILED, Action
from .._sites import Row
from .._words import action_line, building_called

ACTIONS_TOLD = 7


def action_lines(
    actions: list[Action], groups: list[Row], units: dict[str | None, Unit], most: int = ACTIONS_TOLD
) -> list[str]:
    """Failed devices of many buildings go on one line, so that they leave room for the rest."""
    several = len({group["building"] for group in groups}) > 1
    failed = [action for action in actions if action.action == REPAIR_FAILED]
    if len(failed) > 1:
        names: list[str] = [
            tr("{device} in {building}", device=device, building=building_called(one.building or ""))
            for one in failed
            for device in one.devices
        ]
        actions = [Action(REPAIR_FAILED, None, None, len(names), names), *actions[len(failed) :]]
    lines: list[str] = [
        tr(
            "{rank}. {action}",
            rank=rank,
            action=action_line(action, units.get(action.building, Unit()), with_building=several),
        )
        for rank, action in enumerate(actions[:most], start=1)
    ]
    if len(actions) > most:
        lines.append(tr("… and {count} more, in --out plan.xlsx.", count=figure(len(actions) - most)))
    return lines
