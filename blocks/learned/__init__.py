"""Estimators that are learned from data, and not derived from a model."""
