"""How often Python looks for garbage, in the processes that are ours alone."""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """A run makes few cycles, and each look would walk the libraries' many objects again."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
