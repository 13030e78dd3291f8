"""From YAML to checked settings: layers, provenance, the schema and its messages."""
