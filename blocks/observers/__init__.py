"""State observers, and blocks that combine estimates."""
