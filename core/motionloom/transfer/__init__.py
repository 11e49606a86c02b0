"""Driving one face or rig from another."""
