"""Turns the schema's complaints into messages that name the file, the line, the key and the remedy."""

import re
from typing import Any

from pydantic import ValidationError

from ...sim.errors import InputError, quote, suggest
from ...sim.parameters import Conflict, Key
from .tree import Node, dotted

_MOST_SHOWN = 5
_REMEDIES = {
    "bool_parsing": "expected true or false.",
    "bool_type": "expected true or false.",
    "int_parsing": "expected a whole number, like 3.",
    "int_type": "expected a whole number, like 3.",
    "string_type": "expected one word.",
    "list_type": "expected a list. Start each item with '- ', or write [a, b].",
    "tuple_type": "expected a list in brackets, like [a, b].",
    "dict_type": "expected names, each followed by a colon and its settings.",
    "model_type": "expected keys and values, like {key: value}.",
    "model_attributes_type": "expected keys and values, like {key: value}.",
}
_EXAMPLES = {
    "sleep": "'sleep: 3 uA' or 'sleep: 48 uW'",
    "capacitance": "'capacitance: 3 mF'",
}


def problem(root: Node, message: str, *keys: Key) -> InputError:
    """An error at whichever of `keys` the user wrote, rather than one that came with a preset."""
    places = [_follow(root, key) for key in keys]
    key, node = min(places, key=lambda place: (place[1].origin.bundled, place[1].origin.line is not None))
    return InputError(f"{node.origin}: {dotted(key) + ': ' if key else ''}{message}")


def explain(root: Node, error: ValidationError) -> InputError:
    messages = list(dict.fromkeys(str(_explain(root, each)) for each in error.errors(include_url=False)))
    more = [f"... and {len(messages) - _MOST_SHOWN} more."] if len(messages) > _MOST_SHOWN else []
    return InputError("\n".join(messages[:_MOST_SHOWN] + more))


def _explain(root: Node, error: Any) -> InputError:
    kind, location, context = error["type"], error["loc"], error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, Conflict) and cause.keys:
        return problem(root, str(cause), *((*location, *key) for key in cause.keys))
    if kind == "missing" and isinstance(location[-1], int):
        message = "the row is too short. Give a value for each column."
    elif kind == "missing":
        message = f"'{location[-1]}' is missing. Add {_EXAMPLES.get(location[-1], 'it here')}."
    elif kind == "union_tag_not_found":
        message = f"{context['discriminator']} is missing. Add it here; `maskloop list` shows the choices."
    elif kind == "union_tag_invalid":
        selector, choices = (context["discriminator"].strip("'"), re.findall(r"'(.*?)'", context["expected_tags"]))
        location = (*location, selector)
        message = f"unknown {selector} {quote(context['tag'])}. {suggest(context['tag'], choices)}"
    elif kind == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        message = f"{quote(error['input'])} is not allowed. {suggest(str(error['input']), choices)}"
    else:
        message = str(cause) if cause else _REMEDIES.get(kind) or f"{error['msg'][0].lower()}{error['msg'][1:]}."
    return problem(root, message, location)


def _follow(root: Node, location: Key) -> tuple[Key, Node]:
    """As far as the tree goes. The schema's locations also hold the tags of unions, which are not keys."""
    key, node, tag_passed = (), root, False
    for step in location:
        if not tag_passed and step in (node.text("model"), node.text("kind"), node.text("part")):
            tag_passed = True
        elif isinstance(step, int) and isinstance(node.value, list) and step < len(node.value):
            key, node, tag_passed = (*key, step), node.value[step], False
        elif step in node.mapping:
            key, node, tag_passed = (*key, step), node.mapping[str(step)], False
    return key, node
