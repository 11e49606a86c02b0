"""Skeletons, clips and the geometry on them. Z is up."""
