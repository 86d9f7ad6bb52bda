"""The report: one page that needs no other file, no network and no script."""

import base64
import datetime
import platform
import re
from collections.abc import Callable, Mapping
from html import escape
from importlib.metadata import version
from pathlib import PurePath

from degcore._common.printers import as_html
from degcore._report.figures import as_png
from degcore._report.outcome import Outcome, Plot
from degcore._version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 68rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin: 0 }
header p { margin: .2rem 0 0; color: #444 }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .6rem; border-bottom: 1px solid #ccc; break-after: avoid }
pre { font: 14px/1.5 ui-monospace, Consolas, monospace; white-space: pre-wrap; margin: .5rem 0;
  overflow-x: auto }
pre span { white-space: pre }
#answer pre, p.warning { padding: .7rem 1rem; border-left: 4px solid #0072b2; background: #eef5fa }
#answer pre { font-size: 15px }
p.warning { border-color: #d55e00; background: #fdf2ea; margin: .5rem 0 }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(26rem, 100%), 1fr));
  gap: 1.5rem }
figure { margin: 0 auto; width: 100%; max-width: 40rem; break-inside: avoid }
img { width: 100% }
figcaption { color: #444; font-size: .92rem; text-align: center }
li { white-space: pre-wrap; margin: .2rem 0 }
li b { padding: 0 .4em; border-radius: 3px; font-size: .85em; background: #e8e8e8 }
li b.ok { background: #d9f0e6 }
li b.warning { background: #f9d9bf }
table { font-size: .92rem; border-collapse: collapse }
th { text-align: left; font-weight: normal; padding-right: 2rem; color: #444; white-space: nowrap }
@media print { body { margin: 0 } pre, #answer pre { font-size: 8.5pt } img { max-height: 10cm;
  object-fit: contain } }
"""


def write(
    file: str,
    title: str,
    outcome: Outcome,
    cautions: Callable[[], list[str]],
    line: str,
    options: Mapping[str, str],
) -> None:
    """Write the page. `line` is the command as it was typed. All text is escaped here.

    Of the `options`, those whose names have no dash are the input files.
    """
    from degcore._common.files import replacing

    figures = "".join(map(_figure, outcome.plots))
    # Drawing may add a warning.
    warned = "".join(f'<p class="warning"><b>Warning.</b> {escape(text)}</p>' for text in cautions())
    checks = "".join(map(_check, outcome.checks))
    rows = "".join(
        f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in options.items()
    )
    sections = {
        "Answer": (_text(outcome.answer) if isinstance(outcome.answer, str) else as_html(outcome.answer))
        + warned,
        "Plots": figures and f'<div class="figures">{figures}</div>',
        "Checks": checks and f"<ul>{checks}</ul>",
        "Details": _text(outcome.details),
        "Inputs": _text(outcome.inputs),
        "Options": f"{_text(line)}<table>{rows}</table>",
        "Version": f"<p>{escape(_versions())}</p>",
    }
    heading = escape(title[0].upper() + title[1:])
    files = [path for name, text in options.items() if name[0] != "-" for path in text.split("; ")]
    names = [PurePath(path).name or path for path in files]
    subject = escape(", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3))
    page = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{subject and f'{subject}: '}{heading}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<header><h1>{heading}</h1>{subject and f'<p>From {subject}</p>'}</header>",
        *(
            f'<section id="{name.lower()}"><h2>{name}</h2>{body}</section>'
            for name, body in sections.items()
            if body
        ),
        "</body>\n</html>\n",
    ]
    with replacing(file) as stream:
        stream.write("\n".join(page).encode("utf-8", "backslashreplace"))


def _text(text: str) -> str:
    """Sentences wrap on a narrow screen, but the rows of a table keep their columns."""
    lines = (f"<span>{line}</span>" if "  " in line.strip() else line for line in escape(text).split("\n"))
    return text and "<pre>{}</pre>".format("\n".join(lines))


def _check(text: str) -> str:
    marked = re.sub(r"\A\[([a-z]+)\]", r'<b class="\1">\1</b>', escape(text.strip()))
    return f"<li>{marked}</li>"


def _figure(plot: Plot) -> str:
    caption, picture = escape(plot[0]), base64.b64encode(as_png(plot)).decode()
    image = f'<img alt="{caption}" src="data:image/png;base64,{picture}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def _versions() -> str:
    return (
        f"Made on {datetime.datetime.now().astimezone():%Y-%m-%d at %H:%M %z} by degcore {__version__}, with "
        f"Python {platform.python_version()}, NumPy {version('numpy')} and SciPy {version('scipy')}."
    )
