"""Synthetic sample motion, made in code so that the demo needs no download."""
