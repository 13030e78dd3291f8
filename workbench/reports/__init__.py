"""A result for people: the summary, the page and exported traces."""
