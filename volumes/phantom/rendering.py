"""Draw any slab of a phantom: partial volume, blur, artefacts, noise. A slice is the same in every slab."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from volumes.phantom.geometry import Body, Floats

AIR_GREY, RUBBER_GREY = 10_000.0, 30_000.0
FILLER_DENSITY = 2.2
HALO_VOXELS = 2.0
SUBSAMPLES = 6
BATCH_VOXELS = 2**24


@dataclass(frozen=True)
class Particles:
    """Ellipsoids: `to_unit_ball[i] @ (point − centres_um[i])` has length 1 on the surface of the i-th."""

    centres_um: Floats
    to_unit_ball: Floats
    reaches_um: Floats


@dataclass(frozen=True)
class PhantomReader:
    shape: tuple[int, int, int]
    voxel_um: tuple[float, float, float]
    body: Body
    cavities: Particles
    fillers: Particles
    blur_voxels: float
    contrast_to_noise: float
    noise_correlation_voxels: float
    cupping: float
    rings: float
    drift: float
    halo: float
    holder_density: float
    padding: int | None
    seed: int

    def __call__(self, start: int, stop: int, /) -> NDArray[Any]:
        grey = np.empty((max(stop - start, 0), *self.shape[1:]), np.uint16)
        batch = max(BATCH_VOXELS // (self.shape[1] * self.shape[2]), 16)
        for first in range(start, stop, batch):
            last = min(first + batch, stop)
            grey[first - start : last - start] = self._grey(first, last)
        return grey

    def _grey(self, start: int, stop: int) -> Floats:
        reach = int(4 * self.blur_voxels + 0.5)
        density = ndimage.gaussian_filter(self._density(start - reach, stop + reach), self.blur_voxels, mode="nearest")
        density = density[reach : reach + stop - start]
        y, x = np.ogrid[: self.shape[1], : self.shape[2]]
        from_axis = np.hypot(y - (self.shape[1] - 1) / 2, x - (self.shape[2] - 1) / 2)
        if self.cupping:
            density *= 1 - self.cupping * (1 - np.minimum(from_axis / (0.45 * min(self.shape[1:])), 1.2) ** 2)
        if self.rings:
            profile = np.random.default_rng([self.seed, 1]).normal(size=sum(self.shape[1:]))
            profile = ndimage.gaussian_filter1d(profile, 0.7)
            density += self.rings * np.interp(from_axis, np.arange(profile.size), profile / profile.std())
        if np.isfinite(self.contrast_to_noise):
            density += self._noise(start, stop) / np.float32(self.contrast_to_noise)
        grey = AIR_GREY + (RUBBER_GREY - AIR_GREY) * density
        if self.drift:
            grey *= 1 + self.drift * (np.arange(start, stop)[:, None, None] / self.shape[0] - 0.5)
        if self.padding is not None:
            grey[:, from_axis > min(self.shape[1:]) / 2] = self.padding
        return np.clip(np.rint(grey, out=grey), 0, 65535, out=grey)

    def _density(self, start: int, stop: int) -> Floats:
        """Attenuation relative to rubber, before blur."""
        indices = np.ogrid[start:stop, : self.shape[1], : self.shape[2]]
        axes = [((index + 0.5) * size).astype(np.float32) for index, size in zip(indices, self.voxel_um, strict=True)]
        density = np.empty((stop - start, *self.shape[1:]), np.float32)
        density[:] = np.clip(0.5 + self.body.depth_um(*axes) / min(self.voxel_um), 0, 1)
        if self.holder_density:
            sleeve = np.clip(0.5 + self.body.holder_depth_um(*axes) / min(self.voxel_um), 0, 1)
            density += self.holder_density * sleeve * (1 - density)
        if self.halo:
            self._paint(density, start, self.fillers, 1 - self.halo, grown_um=HALO_VOXELS * min(self.voxel_um))
        self._paint(density, start, self.fillers, FILLER_DENSITY)
        self._paint(density, start, self.cavities, 0.0)
        return density

    def _paint(self, density: Floats, start: int, particles: Particles, value: float, grown_um: float = 0) -> None:
        size, origin = np.array(self.voxel_um), np.array([start, 0, 0])
        reaches = particles.reaches_um[:, None] + grown_um
        lows = np.maximum(((particles.centres_um - reaches) // size).astype(int) - origin, 0)
        highs = np.minimum(((particles.centres_um + reaches) // size).astype(int) + 1 - origin, density.shape)
        for index in np.flatnonzero((highs > lows).all(axis=1)):
            box = density[tuple(map(slice, lows[index], highs[index]))]
            points = (np.moveaxis(np.indices(box.shape), 0, -1) + lows[index] + origin + 0.5) * size
            to_unit_ball = particles.to_unit_ball[index] * particles.reaches_um[index] / reaches[index]
            box += (value - box) * _covered_share(points - particles.centres_um[index], size, to_unit_ball)

    def _noise(self, start: int, stop: int) -> Floats:
        width = self.noise_correlation_voxels
        reach = int(4 * width + 0.5)
        noise = np.empty((stop - start + 2 * reach, *(side + 2 * reach for side in self.shape[1:])), np.float32)
        for z, plane in enumerate(noise, start):
            np.random.default_rng([self.seed, 2, z]).standard_normal(dtype=np.float32, out=plane)
        if not reach:
            return noise
        impulse = ndimage.gaussian_filter1d(np.eye(2 * reach + 1)[reach], width, mode="constant")
        inner = slice(reach, -reach)
        return ndimage.gaussian_filter(noise, width)[inner, inner, inner] / float(np.linalg.norm(impulse)) ** 3


def _covered_share(points_um: Floats, voxel_um: Floats, to_unit_ball: Floats) -> Floats:
    """The share of each voxel inside an ellipsoid, by counting sub-voxels wherever its surface may pass."""
    points = points_um @ to_unit_ball.T
    radius = np.linalg.norm(points, axis=-1)
    steps = ((np.indices((SUBSAMPLES,) * 3).reshape(3, -1).T + 0.5) / SUBSAMPLES - 0.5) * voxel_um @ to_unit_ball.T
    share = (radius < 1).astype(np.float32)
    cut = abs(radius - 1) <= np.linalg.norm(steps, axis=1).max()
    squared = radius[cut, None] ** 2 + 2 * points[cut] @ steps.T + (steps**2).sum(axis=1)
    share[cut] = (squared < 1).mean(axis=1)
    return share
