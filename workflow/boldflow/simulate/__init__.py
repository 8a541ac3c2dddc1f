"""Synthetic data with known wiring."""
