"""Blender's data as the core's, and back. Only this package touches actions or knows Blender's versions."""
