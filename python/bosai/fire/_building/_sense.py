"""Doubts about a building that is well formed, but is unlikely to be what was meant.

This runs on every read, so a sound building passes each check in a few array operations.
"""

from ..._base.errors import doubt, note
from ..._base.language import tr
from ._building import BuildingModel
from ._sense_figures import doubts_of_figures
from ._sense_idle import doubts_of_idle
from ._sense_links import doubts_of_links
from ._sense_sizes import doubts_of_sizes


def check_sense(building: BuildingModel) -> None:
    """Called once after every read."""
    for check in (doubts_of_figures, doubts_of_sizes, doubts_of_links, doubts_of_idle):
        for sentence in check(building):
            doubt(tr("{source}: {doubt}", source=building.source, doubt=sentence))
    if building.doors.ignored:
        note(
            tr(
                "{source}: ratings are ignored, so whatever is closed holds for ever; "
                'set ratings = "applied" to let fire burn through.',
                source=building.source,
            )
        )
