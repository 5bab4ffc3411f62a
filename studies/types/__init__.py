"""The study types. Each module here is found by itself."""
