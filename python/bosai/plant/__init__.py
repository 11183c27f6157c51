"""The plant topic."""
