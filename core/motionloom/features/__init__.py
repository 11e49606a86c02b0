"""Clips to model vectors and back, and what can be measured on them: legs, contacts, phase."""
