"""Walk the public API. ``python tests/public_names.py`` rewrites docs/api.md."""

import dataclasses
import functools
import inspect
from pathlib import Path

import degcore as dc
from degcore.cli import _main

REFERENCE = Path(__file__).parents[1] / "docs/api.md"
PREFACE = """# API reference

Every public name, with its signature and its docstring's first paragraph. `help()` gives the rest, and the
guides give examples. Names not listed here are private. `python tests/public_names.py` writes this page.

Data come first, and options have SciPy's names. `n_resamples=None` means the exact limit of resampling.
Results are immutable, pickle, and have `summary()`, `to_dict()` and `plot(ax=None)`, which are not repeated.
"""
SHARED = {"summary", "to_dict", "plot"}


class Source(str):
    __repr__ = str.__str__


def signature(function):
    """With no annotations, no `self` and no private parameters."""
    parameters = [
        item.replace(
            annotation=item.empty,
            default=Source("ECP300A") if item.default is dc.weather.ECP300A else item.default,
        )
        for item in inspect.signature(function).parameters.values()
        if item.name != "self" and item.name[0] != "_"
    ]
    return str(inspect.Signature(parameters))


def exported():
    """(module, name, object), with each object under the shortest of its names only."""
    modules = [getattr(dc, name) for name in dc.__all__ if inspect.ismodule(getattr(dc, name))]
    top = [getattr(dc, name) for name in dc.__all__]
    for module in (dc, *modules):
        for name in module.__all__:
            item = getattr(module, name)
            if not inspect.ismodule(item) and (module is dc or not any(item is other for other in top)):
                yield module, name, item


def heading(name, item):
    """A class has a signature only if users are meant to call it."""
    if inspect.isclass(item):
        # The constructor that a dataclass generates takes private fields, and has no source file.
        made_by_hand = "__init__" in vars(item) and item.__init__.__code__.co_filename.endswith(".py")
        return name + (signature(item.__init__) if made_by_hand or item is dc.Threshold else "")
    return name + (signature(item) if inspect.isroutine(item) else "")


def fields(item):
    names = getattr(item, "_fields", ())
    if dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item)]
    return [name for name in names if name[0] != "_"]


def members(item):
    """(name, heading, member) for the methods and properties that degcore itself defines."""
    own = {name for base in item.__mro__ if base.__module__.startswith("degcore") for name in vars(base)}
    for name in sorted(own - {*fields(item)}):
        if name[0] != "_":
            member = getattr(item, name)
            lazy = isinstance(member, property | functools.cached_property)
            yield name, name if lazy else heading(name, member), member


def pins():
    for module, name, item in exported():
        yield f"{module.__name__}.{heading(name, item)}"
        if inspect.isclass(item):
            for text in (*fields(item), *(text for _, text, _ in members(item))):
                yield f"{module.__name__}.{name}.{text}"
    for command in _main._COMMANDS:
        for action in _main._parser([command])[1]:
            yield f"degcore {command} {' '.join(action.option_strings) or action.dest}"


def first_paragraph(item):
    return " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split())


def reference():
    lines, last = [PREFACE], None
    for module, name, item in exported():
        if module is not last:
            lines += ["", f"## {module.__name__}", "", first_paragraph(last := module), ""]
        about = first_paragraph(item) if callable(item) and name != "ECP300A" else "A constant."
        lines.append(f"- **`{heading(name, item)}`** {about}")
        if inspect.isclass(item):
            lines += [f"  - Fields: {', '.join(f'`{field}`' for field in fields(item))}."] * bool(
                fields(item)
            )
            for member_name, text, member in members(item):
                if member_name not in SHARED:
                    lines.append(f"  - `{text}` {first_paragraph(member)}")
    return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


if __name__ == "__main__":
    REFERENCE.write_text(reference(), "utf-8")
