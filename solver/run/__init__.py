"""Stage 5: stepping through time, and what is recorded."""
