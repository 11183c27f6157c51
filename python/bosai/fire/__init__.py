"""The fire topic."""
