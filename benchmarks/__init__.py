"""Measurements of quality and speed. Run them with `python -m benchmarks`."""
