"""What everything else rests on. Its modules without a leading underscore are the ways in."""
