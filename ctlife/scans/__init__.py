"""Store a scan, and hand it to the statistics."""

from ctlife.scans.record import scan_cavities
from ctlife.scans.writing import write_scan

__all__ = ["scan_cavities", "write_scan"]
