"""Vectors, currents, linear combinations and the scalar circuit."""
