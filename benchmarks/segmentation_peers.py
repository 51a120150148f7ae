"""The pipelines that ctlife's segmentation is compared with. Each returns centroids and volumes in voxels."""

import cc3d
import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray
from scipy import ndimage
from skimage import filters, measure, segmentation

Found = tuple[NDArray[np.float64], NDArray[np.float64]]


def otsu_cc3d(grey: NDArray[np.uint16]) -> Found:
    """A global Otsu threshold, 26-connected labels and their statistics."""
    return _inner_components(grey <= filters.threshold_otsu(grey))


def skimage_watershed(grey: NDArray[np.uint16]) -> Found:
    """Otsu's two classes seed a watershed on the gradient of the whole volume."""
    smoothed = filters.gaussian(grey.astype(np.float32), 0.8)
    dark, bright = _seed_levels(grey)
    markers = np.where(smoothed < dark, 1, np.where(smoothed > bright, 2, 0))
    labels = measure.label(segmentation.watershed(filters.sobel(smoothed), markers) == 1, connectivity=3)
    table = measure.regionprops_table(segmentation.clear_border(labels), properties=("centroid", "area"))
    return np.column_stack([table[f"centroid-{axis}"] for axis in range(3)]), table["area"]


def simpleitk_watershed(grey: NDArray[np.uint16]) -> Found:
    """The same steps in SimpleITK."""
    image = sitk.GetImageFromArray(grey)
    smoothed = sitk.SmoothingRecursiveGaussian(image, 0.8)
    dark, bright = _seed_levels(grey)
    markers = (smoothed < dark) + 2 * (smoothed > bright)
    basins = sitk.MorphologicalWatershedFromMarkers(sitk.GradientMagnitude(smoothed), markers, markWatershedLine=False)
    shapes = sitk.LabelShapeStatisticsImageFilter()
    shapes.ComputePerimeterOff()
    shapes.Execute(sitk.ConnectedComponent(basins == 1, True))
    inner = [label for label in shapes.GetLabels() if not shapes.GetNumberOfPixelsOnBorder(label)]
    centroids = np.array([shapes.GetCentroid(label)[::-1] for label in inner]).reshape(-1, 3)
    return centroids, np.array([shapes.GetNumberOfPixels(label) for label in inner], float)


def _seed_levels(grey: NDArray[np.uint16]) -> tuple[float, float]:
    threshold = float(filters.threshold_otsu(grey))
    sample = grey[::4, ::4, ::4]
    air, matrix = ndimage.mean(sample, sample > threshold, [0, 1])
    return matrix - 0.4 * (matrix - air), matrix - 0.1 * (matrix - air)


def _inner_components(dark: NDArray[np.bool_]) -> Found:
    statistics = cc3d.statistics(cc3d.connected_components(dark, connectivity=26), no_slice_conversion=True)
    boxes = statistics["bounding_boxes"][1:]
    inner = (boxes[:, ::2] > 0).all(axis=1) & (boxes[:, 1::2] < np.array(dark.shape) - 1).all(axis=1)
    return statistics["centroids"][1:][inner], statistics["voxel_counts"][1:][inner].astype(float)
