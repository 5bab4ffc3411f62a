"""Figures, drawings and reports."""
