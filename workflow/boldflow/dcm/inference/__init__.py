"""Variational Laplace, and the likelihoods by which it compares a prediction with the data."""
