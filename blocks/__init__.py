"""The block protocol and the block library."""
