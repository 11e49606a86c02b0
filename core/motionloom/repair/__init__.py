"""Finding and filling gaps."""
