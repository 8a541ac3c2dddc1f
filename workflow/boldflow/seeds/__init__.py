"""Seed maps: the coupling of a region with every voxel or vertex."""
