"""From a micro-CT scan of rubber to a fatigue life with honest scatter."""

from typing import TYPE_CHECKING

from ctlife.lazy import lazy_names
from ctlife.version import __version__

if TYPE_CHECKING:
    from ctlife.scans import scan_cavities, write_scan
    from ctlife.study import Assessment, Study, assess, load_study, write_assessment
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            ".scans": ["scan_cavities", "write_scan"],
            ".study": ["Assessment", "Study", "assess", "load_study", "write_assessment"],
        },
    )

__all__ = [
    "Assessment",
    "Study",
    "__version__",
    "assess",
    "load_study",
    "scan_cavities",
    "write_assessment",
    "write_scan",
]
