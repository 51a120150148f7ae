"""A scan as plain data: the record in scan.json, and the cavities that the statistics take."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ctlife.serialise import plain
from ctlife.version import __version__
from lifestats.tables import Cavities
from lifestats.tables.scan_record import FORMAT_VERSION

if TYPE_CHECKING:
    from ctseg import Scan

BORDER_RULE = (
    "A cavity that is cut by the edge of the view or open to the outside is flagged touches_border. It stays in the "
    "count, the porosity and the statistics at its visible size, which is a lower bound."
)


def scan_record(scan: "Scan", **further_settings: Any) -> dict[str, Any]:
    """What scan.json holds. `further_settings` are choices that the scan does not carry, such as its mask's file."""
    volume, radii = scan.volume, scan.radii_um
    record = {
        "format_version": FORMAT_VERSION,
        "cavity_count": scan.cavity_count,
        "porosity": scan.porosity,
        "network_porosity": scan.network_porosity,
        "inspected_volume_mm3": scan.inspected_volume_mm3,
        "detection_limit_um": scan.detection_limit_um,
        "max_radius_um": radii.max() if radii.size else None,
        "median_radius_um": np.median(radii) if radii.size else None,
        "below_limit_count": np.count_nonzero(radii < scan.detection_limit_um),
        "border_count": np.count_nonzero(scan.cavities["touches_border"]),
        "border_rule": BORDER_RULE,
        "inclusion_count": None if scan.inclusions is None else len(scan.inclusions["id"]),
        "inclusion_detection_limit_um": scan.inclusion_detection_limit_um,
        "volume": volume.path,
        "shape": volume.shape,
        "dtype": volume.dtype.name,
        "voxel_size_um": volume.voxel_size_um,
        "voxel_size_source": volume.voxel_size_source,
        "synthetic": volume.synthetic,
        "levels": scan.levels,
        "settings": plain(scan.settings) | further_settings,
        "version": __version__,
        "warnings": list(dict.fromkeys(scan.warnings)),
    }
    return plain(record)


def scan_cavities(scan: "Scan") -> Cavities:
    """The scan's cavities, digit for digit as `read_cavities` gives them from the folder that `write_scan` writes."""

    def stored(name: str) -> Any:
        return np.array([float(f"{value:.10g}") for value in scan.cavities[name].tolist()])

    has_rows = scan.cavity_count > 0
    return Cavities(
        stored("radius_um"),
        inspected_volume_mm3=float(scan.inspected_volume_mm3),
        detection_limit_um=float(scan.detection_limit_um),
        positions_um=np.column_stack([stored(f"{axis}_um") for axis in "zyx"]),
        touches_border=scan.cavities["touches_border"],
        radius_sd_um=stored("radius_sd_um") if has_rows else None,
        depth_um=stored("surface_distance_um") if has_rows else None,
        ids=scan.cavities["id"] if has_rows else None,
        voxel_size_um=scan.volume.voxel_size_um,
        synthetic=scan.volume.synthetic,
        source=scan.volume.name,
        warnings=tuple(dict.fromkeys(scan.warnings)),
    )
