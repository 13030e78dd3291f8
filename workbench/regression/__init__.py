"""Regression testing: checks against baselines, comparisons, and sweeps of power cuts."""
