"""Cleaning a whole take."""

CLASSES = ()
