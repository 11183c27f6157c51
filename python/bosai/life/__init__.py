"""The life topic."""
