"""Find and measure the cavities in a CT volume."""

from ctseg.pipeline import scan_volume
from ctseg.result import Scan
from ctseg.settings import ScanSettings

__all__ = ["Scan", "ScanSettings", "scan_volume"]
