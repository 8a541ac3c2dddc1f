"""Statistics over subjects, pairs and voxels."""
