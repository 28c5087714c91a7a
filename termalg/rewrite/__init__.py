"""Loading rule files, and rewriting terms to normal form."""
