"""Amplitudes and their checks, gauge freedom, relations, and the solver."""
