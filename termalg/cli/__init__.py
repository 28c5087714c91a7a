"""Thin commands over the public interface."""
