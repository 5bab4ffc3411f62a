"""Power stages and their sensors."""
