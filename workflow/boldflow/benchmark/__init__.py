"""Scores on public simulations whose graphs are known."""
