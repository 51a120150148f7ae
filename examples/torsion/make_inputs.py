"""Write the inputs of the torsion example into the current folder: torsion.vtu, and a synthetic cavity table.

A solid cylinder of nr-mcn is bonded to two end plates, and one of them is twisted from rest and back. Pure torsion is
an exact solution for any incompressible rubber: at radius r the state is a simple shear of γ = twist × r / length.
"""

import json
from pathlib import Path

import meshio
import numpy as np

from lifestats.growth import load_material

RADIUS_MM, LENGTH_MM, TWIST_RAD = 10.0, 20.0, 2.0
LOAD_STEPS = 8
YEOH = load_material("nr-mcn").energy


def torsion_mesh(rings: int = 16, sectors: int = 36, layers: int = 8) -> meshio.Mesh:
    """Hexahedra, thinner towards the surface where the strain is highest, with the exact field at their centres."""
    radii = RADIUS_MM * (1 - np.linspace(1, 0, rings + 1) ** 2)
    angles, heights = np.linspace(0, 2 * np.pi, sectors + 1), np.linspace(0, LENGTH_MM, layers + 1)
    r, angle, z = np.meshgrid(radii, angles, heights, indexing="ij")
    nodes = np.arange(r.size).reshape(r.shape)
    corners = [(i, j, k) for k in (0, 1) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    cells = np.column_stack([nodes[i : rings + i, j : sectors + j, k : layers + k].ravel() for i, j, k in corners])
    centres = [values.ravel()[cells].mean(axis=1) for values in (r, angle, z)]
    fields = {}
    for step, twist in enumerate(np.linspace(0, TWIST_RAD, LOAD_STEPS + 1)):
        fields[f"F_{step}"] = [deformation_gradient(*centres, twist / LENGTH_MM).reshape(-1, 9)]
        fields[f"pressure_{step} [MPa]"] = [pressure_mpa(centres[0], twist / LENGTH_MM)]
    points = np.column_stack([values.ravel() for values in (r * np.cos(angle), r * np.sin(angle), z)])
    return meshio.Mesh(points, [("hexahedron", cells)], cell_data=fields)


def deformation_gradient(r: np.ndarray, angle: np.ndarray, z: np.ndarray, twist_per_mm: float) -> np.ndarray:
    """Each cross-section turns by twist × z, and so shears along the circumference."""
    turn = twist_per_mm * z
    gradient = np.zeros((len(r), 3, 3))
    gradient[:, 0] = np.column_stack([np.cos(turn), -np.sin(turn), -twist_per_mm * r * np.sin(angle + turn)])
    gradient[:, 1] = np.column_stack([np.sin(turn), np.cos(turn), twist_per_mm * r * np.cos(angle + turn)])
    gradient[:, 2, 2] = 1
    return gradient


def pressure_mpa(r: np.ndarray, twist_per_mm: float) -> np.ndarray:
    """With a free surface, σ_rr = σ_zz = W(r) − W(surface), and σ_θθ exceeds them by 2 γ² ∂W/∂I₁."""
    energy = np.polynomial.Polynomial([0, YEOH.c10_mpa, YEOH.c20_mpa, YEOH.c30_mpa])
    squared_shear, at_surface = (twist_per_mm * r) ** 2, (twist_per_mm * RADIUS_MM) ** 2
    return energy(at_surface) - energy(squared_shear) - 2 / 3 * squared_shear * energy.deriv()(squared_shear)


def write_synthetic_scan(folder: Path) -> None:
    """Log-normal cavities above a detection limit, in the form that `ctlife scan` writes."""
    radii = np.random.default_rng(1).lognormal(np.log(12), 0.35, 1500)
    radii = radii[radii >= 8]
    record = {"cavity_count": len(radii), "inspected_volume_mm3": 200, "detection_limit_um": 8, "synthetic": True}
    folder.mkdir(exist_ok=True)
    np.savetxt(folder / "cavities.csv", radii, fmt="%.4f", header="radius_um", comments="")
    (folder / "scan.json").write_text(json.dumps({"format_version": 1, **record}))


if __name__ == "__main__":
    torsion_mesh().write("torsion.vtu")
    write_synthetic_scan(Path("synthetic-scan"))
    print("Wrote torsion.vtu and synthetic-scan/.")
