"""Structures as JSON.

A node mirrors the call that makes it: ``{"k_of_n": [2, "a", "b", "c"], "name": "pumps"}``. A node that is
used twice, or would nest too deeply for a JSON parser, is listed under "parts" and cited as ``{"part": 0}``.
Version 2 adds a standby's "dormancy" and "switch". A structure that has neither is written as version 1.
"""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from degcore.errors import DataError
from degcore.systems._structure.nodes import Node, Switching, arguments, function_name

_DEEPEST = 16
_Functions: TypeAlias = Mapping[str, Callable[..., Any]]


def encode(nodes: Sequence[Node]) -> dict[str, Any]:
    uses = Counter(part for node in nodes for part in node.parts)
    forms: list[Any] = []
    depths: list[int] = []
    listed: list[Any] = []
    functions: dict[str, object] = {}
    version = 1
    for row, node in enumerate(nodes):
        form, depth = node.detail, 0
        if node.parts:
            lead = [node.detail] if node.kind == "k_of_n" else []
            if node.kind == "function":
                lead = [node.name or function_name(node.detail)]
                if functions.setdefault(lead[0], node.detail) is not node.detail:
                    raise DataError(f"Two functions are both called {lead[0]!r}. Give each node a name=.")
            form = {node.kind: lead + [forms[part] for part in arguments(node)]}
            form |= {"name": node.name} if node.name else {}
            if isinstance(node.detail, Switching):
                form, version = form | node.detail.changes(), 2
            depth = 1 + max(depths[part] for part in node.parts)
            if uses[row] > 1 or (uses[row] and depth >= _DEEPEST):
                listed.append(form)
                form, depth = {"part": len(listed) - 1}, 0
        forms.append(form)
        depths.append(depth)
    return {"format_version": version, "system": forms[-1]} | ({"parts": listed} if listed else {})


def decode(text: str | bytes | Mapping[str, Any], makers: _Functions, functions: _Functions) -> Any:
    """The top node, as the one of `makers` that has its kind's name makes it."""
    try:
        form = json.loads(text, object_pairs_hook=_unique) if isinstance(text, str | bytes) else text
        if not isinstance(form, Mapping) or not {"system", "format_version"} & form.keys():
            return _build(form, [], makers, functions)
        if (version := form.get("format_version", 1)) not in (1, 2):
            raise DataError(f"The structure has format version {version!r}, and this degcore reads 1 and 2.")
        listed = form.get("parts", [])
        if "system" not in form or not isinstance(listed, list):
            raise DataError('A stored structure needs "system", and its "parts" must be a list.')
        made: list[Any] = []
        for part in listed:
            made.append(_build(part, made, makers, functions))
        return _build(form["system"], made, makers, functions)
    except DataError:
        raise
    except (ValueError, OverflowError) as error:
        raise DataError(f"The structure is not valid JSON: {error}.") from None
    except RecursionError:
        raise DataError(
            'The JSON nests too deeply. List inner nodes under "parts", as to_json does.'
        ) from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise DataError(f"One node of the structure has the key {key!r} twice. Nest the two in a third.")
    return dict(pairs)


def _build(form: Any, made: list[Any], makers: _Functions, functions: _Functions) -> Any:
    if isinstance(form, str):
        return form
    given = form if isinstance(form, Mapping) else {}
    options = {key: given[key] for key in ("name", *Switching._fields * ("standby" in given)) if key in given}
    keys = [key for key in given if key not in options]
    if keys == ["part"]:
        if type(form["part"]) is not int or not 0 <= form["part"] < len(made):
            raise DataError(f'{form} must cite an earlier entry of "parts", counting from 0.')
        return made[form["part"]]
    if len(keys) != 1 or keys[0] not in makers or not isinstance(form[keys[0]], list) or not form[keys[0]]:
        raise DataError(
            'A node must be a component\'s name in quotes, or like {"series": ["a", "b"]} or '
            f'{{"k_of_n": [2, "a", "b", "c"]}} with one of {", ".join(makers)}. Found {form!r:.80}.'
        )
    kind, items = keys[0], form[keys[0]]
    lead = items[:1] if kind in ("k_of_n", "function") else []
    if kind == "function":
        if not isinstance(items[0], str) or items[0] not in functions:
            raise DataError(
                f"The structure uses the function {items[0]!r}. Pass it to from_json in functions=."
            )
        lead = [functions[items[0]]]
    parts = [
        [_build(member, made, makers, functions) for member in item]
        if isinstance(item, list) and kind.endswith("_sets")
        else _build(item, made, makers, functions)
        for item in items[len(lead) :]
    ]
    return makers[kind](*lead, *parts, **options)
