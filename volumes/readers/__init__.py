"""Slice readers for the ways in which voxels are laid out, whatever the format around them."""
