"""What reruns say of a finished run: how sure its lifetime is, and what would lengthen it most."""
