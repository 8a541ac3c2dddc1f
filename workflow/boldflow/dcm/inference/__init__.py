"""Variational Laplace, and what it asks of a forward model and of a likelihood."""
