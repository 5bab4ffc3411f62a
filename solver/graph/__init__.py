"""Stage 2: from the tree of systems to one flat graph of blocks, with widths and feedthrough."""
