"""Building and loading the C library that runs compiled firmware."""
