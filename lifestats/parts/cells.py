"""Volumes of solid cells from their corner nodes, in VTK's order."""

import numpy as np

from lifestats.growth.checks import Floats

# Each shape as a hexahedron with some corners merged, so that one rule serves all.
AS_HEXAHEDRON = {
    "hexahedron": [0, 1, 2, 3, 4, 5, 6, 7],
    "wedge": [0, 1, 2, 2, 3, 4, 5, 5],
    "pyramid": [0, 1, 2, 3, 4, 4, 4, 4],
    "tetra": [0, 1, 2, 2, 3, 3, 3, 3],
}
SIGNS = np.array([(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))])


def solid_shape(cell_type: str) -> str | None:
    """The shape of a meshio cell type ("tetra10" is a "tetra"), or None if it is no solid that is known here."""
    shape = cell_type.rstrip("0123456789").removeprefix("VTK_LAGRANGE_").lower().replace("tetrahedron", "tetra")
    return shape if shape in AS_HEXAHEDRON else None


def cell_volumes(shape: str, nodes: Floats) -> Floats:
    """For `nodes` of shape (cells, nodes, 3). Two Gauss points per axis are exact, even for warped faces."""
    corners = nodes[:, AS_HEXAHEDRON[shape]] - nodes[:, :1]
    volume = np.zeros(len(nodes))
    for point in SIGNS / np.sqrt(3):
        factors = 1 + SIGNS * point
        derivatives = SIGNS * factors.prod(axis=1, keepdims=True) / factors / 8
        volume += np.linalg.det(derivatives.T @ corners)
    return np.abs(volume)
