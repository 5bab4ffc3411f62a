"""Metrics, and studies made of many runs."""
