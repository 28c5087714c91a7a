"""The back-ends, one to a file, and what they share."""
