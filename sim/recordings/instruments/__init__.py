"""Instruments' own files: a module for each maker."""
