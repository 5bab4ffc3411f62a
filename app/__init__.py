"""A block-diagram simulator."""
