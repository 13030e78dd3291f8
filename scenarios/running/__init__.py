"""From settings to a result: wiring, faults, projection, scoring and advice."""
