"""Finding and filling dropouts."""
