"""Stage 3: when each block runs, and in what order."""
