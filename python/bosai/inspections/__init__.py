"""The inspections topic."""
