"""Synthetic scans whose cavities are known."""

from volumes.phantom.maker import Phantom, make_phantom

__all__ = ["Phantom", "make_phantom"]
