"""A real board on a serial line."""
