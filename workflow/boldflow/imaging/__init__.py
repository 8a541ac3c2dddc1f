"""Images: regions, their series, and activation maps."""
