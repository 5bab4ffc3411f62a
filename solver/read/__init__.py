"""Stage 1: from YAML to a tree of systems, whose blocks have their parameters."""
