"""The processor, and the engines that run an image on it."""
