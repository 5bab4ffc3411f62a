"""Stage 4: from the scheduled blocks to machine code."""
