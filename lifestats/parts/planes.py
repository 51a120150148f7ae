"""The search for each element's plane of shortest life."""

from collections.abc import Callable
from functools import cache

import numpy as np

from lifestats.growth import Material, fatigue_life
from lifestats.growth.checks import Floats
from lifestats.parts.cracking import StrainPath, diagonal_tensor, hyperelastic_model, strain_path
from lifestats.parts.cycles import count_cycles

RINGS = 7
SPACING = np.pi / 2 / RINGS
STARTS, REFINEMENTS_OF_ALL_STARTS, REFINEMENTS = 3, 2, 7
NEIGHBOURS = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)], dtype=float)
ENTRIES_AT_ONCE = 400_000


@cache
def _hemisphere() -> Floats:
    """Normals about 13° apart. They include the axes, and are the same set whichever way each axis points."""
    normals = [np.array([[0.0, 0.0, 1.0]])]
    for polar in np.linspace(0, np.pi / 2, RINGS + 1)[1:]:
        count = 4 * int(np.ceil(RINGS * np.sin(polar) - 1e-9))
        azimuth = 2 * np.pi / count * np.arange(count // 2 if polar == np.pi / 2 else count)
        ring = np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.full(len(azimuth), np.cos(polar))
        normals.append(np.column_stack(ring))
    return np.concatenate(normals)


def critical_planes(
    material: Material,
    logs: Floats,
    axes: Floats,
    *,
    pressure_mpa: Floats | None,
    strain_pct: Floats,
    temperature_c: Floats,
    flaw_radius_um: float,
    progress: Callable[[str, int, int], None] | None,
) -> tuple[Floats, Floats]:
    """Each element's undeformed normal, and W_c on that plane at each step."""
    model, (count, steps) = hyperelastic_model(material), logs.shape[:2]
    normals, histories = np.empty((count, 3)), np.empty((count, steps))
    chunk = max(ENTRIES_AT_ONCE // (steps * len(_hemisphere())), 1)
    for start in range(0, count, chunk):
        some = slice(start, start + chunk)
        frame = _own_axes(logs[some], axes[some])
        pressure = None if pressure_mpa is None else pressure_mpa[some]
        path = strain_path(model, logs[some], np.swapaxes(frame, -1, -2)[:, None] @ axes[some], pressure)
        best = _search(path, _severity(material, strain_pct[some], temperature_c[some], flaw_radius_um))
        normals[some], histories[some] = (frame @ best[..., None])[..., 0], path.cracking_energy(best[:, None])[:, 0]
        if progress:
            progress("Searching critical planes", min(start + chunk, count), count)
    return normals, histories


def _own_axes(logs: Floats, axes: Floats) -> Floats:
    """Axes that turn with the history, so that the search is the same in every frame.

    They are the principal axes of a sum of its states, weighted unevenly so that opposite states do not cancel.
    """
    weights = np.sum(logs**2, axis=-1, keepdims=True) * np.sqrt(np.arange(1, logs.shape[1] + 1))[:, None]
    return np.linalg.eigh(diagonal_tensor(axes, weights * logs).sum(axis=1))[1]


def _severity(
    material: Material, strain_pct: Floats, temperature_c: Floats, flaw_radius_um: float
) -> Callable[[Floats], Floats]:
    def severity(energy: Floats) -> Floats:
        """The log of the damage per repetition on each plane. Where it is nil or endless, the higher peak wins."""
        count, planes, steps = energy.shape
        cycles = count_cycles(energy.reshape(-1, steps))
        element = cycles.history // planes
        life = fatigue_life(
            material,
            strain_pct=strain_pct[element],
            temperature_c=temperature_c[element],
            energy_density_j_per_m3=cycles.peak,
            load_ratio=cycles.ratio,
            flaw_radius_um=flaw_radius_um,
        )
        damage = np.bincount(cycles.history, 1 / np.clip(life, 1e-100, 1e100))
        damage = np.where(damage < 1e-90, 1e-100, np.minimum(damage, 1e90))
        return (np.log(damage) + 1e-6 * np.log(cycles.peak[: count * planes] + 1e-100)).reshape(count, planes)

    return severity


def _search(path: StrainPath, severity: Callable[[Floats], Floats]) -> Floats:
    """Climb from the few worst planes that lie well apart, since a history can have several worst cases."""
    best = _starts(severity(path.cracking_energy(_hemisphere())))
    count = len(best)
    for refinement in range(1, REFINEMENTS + 1):
        across = np.cross(best, np.eye(3)[np.abs(best).argmin(axis=-1)])
        across /= np.linalg.norm(across, axis=-1, keepdims=True)
        tangents = np.stack([across, np.cross(best, across)], axis=-2)
        nearby = best[..., None, :] + SPACING / 2**refinement * NEIGHBOURS @ tangents
        nearby = (nearby / np.linalg.norm(nearby, axis=-1, keepdims=True)).reshape(count, -1, 3)
        climbs = STARTS if refinement < REFINEMENTS_OF_ALL_STARTS else 1
        scores = severity(path.cracking_energy(nearby)).reshape(count, climbs, -1)
        best = np.take_along_axis(nearby.reshape(count, climbs, -1, 3), scores.argmax(axis=-1)[..., None, None], 2)
        best = best[:, :, 0]
    return best[:, 0]


def _starts(scores: Floats) -> Floats:
    normals, starts = _hemisphere(), []
    for _ in range(STARTS):
        starts.append(normals[scores.argmax(axis=1)])
        scores = np.where(np.abs(starts[-1] @ normals.T) > np.cos(1.6 * SPACING), -np.inf, scores)
    return np.stack(starts, axis=1)
