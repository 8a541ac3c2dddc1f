"""A study's estimates in the formats of other tools."""
