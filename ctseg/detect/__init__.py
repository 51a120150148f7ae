"""The one pass over every voxel, and what its dark regions are: cavities, outside air or networks."""
