"""What results share. Its modules without a leading underscore are the ways in."""
