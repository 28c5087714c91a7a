"""From bytes to a syntax tree with source positions."""
