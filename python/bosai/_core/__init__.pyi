from . import files as files
from . import fire as fire
from . import forecast as forecast
from . import inspections as inspections
from . import life as life
from . import maintenance as maintenance
from . import plant as plant

__all__ = [
    "__version__",
    "files",
    "fire",
    "forecast",
    "inspections",
    "life",
    "maintenance",
    "plant",
    "thread_count",
]
__version__: str

def thread_count() -> int: ...
