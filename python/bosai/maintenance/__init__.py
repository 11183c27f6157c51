"""The maintenance topic."""
