"""Where the specimen is on the lattice, and what other material is in view."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ctseg.result import Array
from ctseg.survey.lattice import Lattice, grown, shrunk
from ctseg.survey.phases import Phases

SMALLEST_HOLDER = 0.005
THINNEST_PIECE = 0.5


@dataclass(frozen=True)
class Specimen:
    """Lattice points. `holder` is None when all material in view belongs to the specimen."""

    solid: Array
    holder: Array | None
    pieces: int


def find_specimen(lattice: Lattice, phases: Phases) -> Specimen:
    solid = (lattice.grey > phases.low) & (lattice.grey < phases.high)
    holder = np.zeros_like(solid)
    if phases.several_materials:
        holder = _other_materials(lattice, phases, solid)
        # The blurred skin of a dense holder passes through the specimen's grey.
        solid &= ~grown(holder) | grown(shrunk(solid))
    pieces = 1
    if phases.air is not None:
        apart, pieces = _thin_pieces_apart(solid)
        solid &= ~apart
        holder |= apart
    if not holder.any():
        return Specimen(solid, None, pieces)
    return Specimen(solid, grown(holder, 2) & ~shrunk(grown(solid)), pieces)


def _other_materials(lattice: Lattice, phases: Phases, solid: Array) -> Array:
    """Large bodies of another grey that reach the edge of the view. Particles inside the specimen do not."""
    floor = -np.inf if phases.air is None else phases.air + 0.15 * (phases.matrix - phases.air)
    labels, _ = ndimage.label(grown(shrunk((lattice.grey > floor) & ~solid & np.isfinite(lattice.grey))))
    at_edge = np.concatenate([np.moveaxis(labels, axis, 0)[[0, -1]].ravel() for axis in range(3)])
    is_holder = np.bincount(labels.ravel()) >= SMALLEST_HOLDER * labels.size
    is_holder &= np.bincount(at_edge, minlength=is_holder.size) > 0
    is_holder[0] = False
    return is_holder[labels]


def _thin_pieces_apart(solid: Array) -> tuple[Array, int]:
    """Separate pieces much thinner than the thickest, such as a tube around it, and how many thick ones there are."""
    labels, count = ndimage.label(solid, np.ones((3, 3, 3)))
    sizes = np.bincount(labels.ravel())
    sizes[0] = 0
    is_piece = sizes >= SMALLEST_HOLDER * sizes.max()
    if count < 2 or is_piece.sum() < 2:
        return np.zeros_like(solid), 1
    skin = np.bincount(labels[solid & ~shrunk(solid)], minlength=sizes.size)
    thickness = np.where(is_piece, sizes / np.maximum(skin, 1), 0)
    is_thick = thickness >= THINNEST_PIECE * thickness.max()
    return (is_piece & ~is_thick)[labels], int(is_thick.sum())


def envelope(solid: Array, steps: int) -> Array:
    """The specimen with its pores closed, less a skin that could be mere roughness."""
    padded = np.pad(solid, steps, mode="edge")
    inner = slice(steps, -steps)
    return shrunk(grown(padded, steps), steps)[inner, inner, inner]
