"""The report: one page that needs no other file, no network and no script."""

import base64
import datetime
import os
import platform
from collections.abc import Callable, Mapping
from html import escape
from itertools import groupby
from pathlib import Path

from degcore._common.printers import as_html, checks_as_html
from degcore._common.summary import Plot, Summary
from degcore._report.figures import as_png
from degcore._report.outcome import Outcome
from degcore._version import __version__

_FILES = ("--fleet", "--history", "--model", "--conditions", "--at")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write(
    file: str,
    title: str,
    outcome: Outcome,
    cautions: Callable[[], list[str]],
    line: str,
    options: Mapping[str, str],
) -> None:
    """Write the page. `line` is the command as it was typed. All text is escaped here."""
    from degcore._common.files import replacing

    answer = outcome.summary()
    figures = "".join(_figure(number, plot) for number, plot in enumerate(outcome.plots, 1))
    # Drawing may add a warning.
    warnings = cautions()
    warned = "".join(f'<p class="warning"><b>Warning.</b> {escape(text)}</p>' for text in warnings)
    if names := [check.name for check in answer.checks if check.status == "caution"]:
        warned += f"<p>Before you sign, see the checks on: {escape(', '.join(dict.fromkeys(names)))}.</p>"
    rows = "".join(
        f'<tr><th scope="row">{escape(name)}</th><td>{escape(text)}</td></tr>'
        for name, text in options.items()
    )
    # A line may break after a dash, which would cut an option in two.
    command = " ".join(f"<span>{escape(word)}</span>" for word in line.split(" "))
    sections = {
        "Answer": as_html(Summary(answer.headline)) + warned + "".join(map(as_html, answer.body)),
        "Plots": figures and f'<div class="figures">{figures}</div>',
        "Checks": checks_as_html(answer.checks),
        "Details": "".join(as_html(part) for part in answer.details if part not in warnings),
        "Inputs": _account(outcome.inputs),
        "Options": f"<pre>{command}</pre><table><tbody>{rows}</tbody></table>",
    }
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    heading = escape(title[0].upper() + title[1:])
    subject = escape(_sources(options))
    page = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{subject and f'{subject}: '}{heading}</title>\n<style>{style}</style>\n</head>\n<body>",
        f"<header><h1>{heading}</h1>{subject and f'<p>From {subject}</p>'}</header>",
        *(
            f'<section id="{name.lower()}"><h2>{name}</h2>{body}</section>'
            for name, body in sections.items()
            if body
        ),
        f"<footer>{escape(_versions())}</footer>",
        "</body>\n</html>\n",
    ]
    with replacing(file) as stream:
        stream.write("\n".join(page).encode("utf-8", "backslashreplace"))


def _sources(options: Mapping[str, str]) -> str:
    """The names of the input files: the arguments with no dash, and any file that one of `_FILES` names."""
    paths = []
    for name, text in options.items():
        if name[0] != "-":
            paths += text.split("; ")
        elif name in _FILES:
            paths += filter(os.path.isfile, (each.rpartition("=")[2] for each in text.split("; ")))
    names = [Path(path).name or path for path in dict.fromkeys(paths)]
    return ", ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1:,} more files"


def _account(inputs: Summary | str) -> str:
    """A paragraph for each line, and a list for the indented lines below it."""
    if isinstance(inputs, Summary):
        return "".join(map(as_html, [inputs.headline, *inputs.body]))
    parts = []
    for indented, lines in groupby(inputs.splitlines(), lambda line: line.startswith(" ")):
        tag = "li" if indented else "p"
        items = "".join(f"<{tag}>{escape(line.strip())}</{tag}>" for line in lines)
        parts.append(f"<ul>{items}</ul>" if indented else items)
    return "".join(parts)


def _figure(number: int, plot: Plot) -> str:
    title, _, reading = escape(plot[0]).partition("\n")
    image = f'<img alt="{title}" src="data:image/png;base64,{base64.b64encode(as_png(plot)).decode()}">'
    return f"<figure>{image}<figcaption><b>Figure {number}. {title}.</b> {reading}</figcaption></figure>"


def _versions() -> str:
    from importlib.metadata import version

    return (
        f"Made on {datetime.datetime.now().astimezone():%Y-%m-%d at %H:%M %z} by degcore {__version__}, with "
        f"Python {platform.python_version()}, NumPy {version('numpy')} and SciPy {version('scipy')}."
    )
