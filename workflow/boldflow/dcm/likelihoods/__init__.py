"""Likelihoods: how probable the data are, given the prediction of a forward model."""
