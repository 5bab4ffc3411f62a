"""Figures, drawings and reports."""

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
