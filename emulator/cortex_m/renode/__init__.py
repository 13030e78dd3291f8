"""The same images on Renode."""
