"""Predicting a subject's group or score from features, by cross-validation."""
