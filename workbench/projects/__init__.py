"""A bundled device written out as a project of the user's own."""
