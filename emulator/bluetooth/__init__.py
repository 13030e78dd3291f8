"""The air and the phone."""
