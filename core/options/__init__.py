"""The options of each job, one module to a job."""

from .acting import MANNER
from .cost_maps import MAP
from .crowds import CROWD, LIFE, VARIETY
from .exporting import EXPORT, LOOP
from .graphs import GRAPH
from .keying import KEYING, KeyOptions
from .moving import CONTROL, TRAVEL, WAY
from .option import Group, Kind, Option, Unit
from .previews import PREVIEW
from .retargeting import RETARGET
from .takes import ENCODING, IMPORT

__all__ = [
    "CONTROL",
    "CROWD",
    "ENCODING",
    "EXPORT",
    "GRAPH",
    "IMPORT",
    "KEYING",
    "LIFE",
    "LOOP",
    "MANNER",
    "MAP",
    "PREVIEW",
    "RETARGET",
    "TRAVEL",
    "VARIETY",
    "WAY",
    "Group",
    "KeyOptions",
    "Kind",
    "Option",
    "Unit",
]
