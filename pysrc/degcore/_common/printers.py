"""A `Summary` as text, and as HTML for notebooks and pages. All text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real

from degcore._common.summary import Cell, Finding, Part, Summary, Table, number

_GRAVEST_FIRST = ("warning", "caution", "handled", "unknown", "ok")


def as_text(part: Part) -> str:
    """Checks that passed share one line, and so do those that lacked the data."""
    if isinstance(part, str):
        return part
    if isinstance(part, Table):
        rows, numeric, rest = _layout(part)
        rows = [list(part.header)] * any(part.header) + rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.rjust if right else str.ljust for right in numeric]
        lines = (
            "  ".join(pad(text, width) for pad, text, width in zip(pads, row, widths, strict=True))
            for row in rows
        )
        return "\n".join(filter(None, [part.title, *(f"  {line}".rstrip() for line in [*lines, rest])]))
    checks = [f"[{c.status}] {_capital(c.name)}: {c.text}" for c in _ordered(part.checks, _GRAVEST_FIRST[:3])]
    for status, words in (("unknown", "Too few data to check"), ("ok", "Checks passed")):
        if names := [check.name for check in part.checks if check.status == status]:
            checks.append(f"{words}: {', '.join(names)}.")
    blocks = [_stacked([part.headline, *part.body]), "\n".join(checks), _stacked(part.details)]
    return "\n\n".join(filter(None, blocks))


def as_html(part: Part) -> str:
    if isinstance(part, str):
        return part and (f"<pre>{escape(part)}</pre>" if "\n" in part else f"<p>{escape(part)}</p>")
    if isinstance(part, Table):
        return _html_table(part)
    headline = part.headline and f'<p class="headline"><b>{escape(part.headline)}</b></p>'
    body, details = ("".join(map(as_html, parts)) for parts in (part.body, part.details))
    return headline + body + checks_as_html(part.checks) + details


def checks_as_html(checks: Sequence[Finding]) -> str:
    rows = "".join(
        f'<tr><td><b class="{check.status}">{check.status}</b></td>'
        f'<th scope="row">{escape(_capital(check.name))}</th>'
        f'<td style="text-align:left">{escape(check.text)}</td></tr>'
        for check in _ordered(checks, _GRAVEST_FIRST)
    )
    return rows and f'<table class="checks"><tbody>{rows}</tbody></table>'


def _html_table(table: Table) -> str:
    rows, numeric, rest = _layout(table)
    # A notebook has no style sheet of ours, and aligns cells as it likes.
    sides = [' class="number" style="text-align:right"' if n else ' style="text-align:left"' for n in numeric]

    def line(tag: str, row: Sequence[str]) -> str:
        cells = (f"<{tag}{side}>{escape(text)}</{tag}>" for side, text in zip(sides, row, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    caption = table.title and f"<caption>{escape(table.title)}</caption>"
    head = f"<thead>{line('th', table.header)}</thead>" if any(table.header) else ""
    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table>{caption}{head}<tbody>{body}</tbody></table></div>{as_html(rest)}'


def _layout(table: Table) -> tuple[list[list[str]], list[bool], str]:
    """The text of the rows shown, which columns hold numbers, and a line for the rows left out."""
    rows = table.rows[: table.shown]
    numeric = [any(isinstance(cell, Cell | Real) for cell in column) for column in zip(*rows, strict=True)]
    left = len(table.rows) - len(rows)
    rest = f"... and {left:,} more" if left else ""
    return [[_text(cell) for cell in row] for row in rows], numeric or [False] * len(table.header), rest


def _text(cell: object) -> str:
    if isinstance(cell, Integral):
        return f"{int(cell):,}"
    return "" if cell is None else str(number(float(cell)) if isinstance(cell, Real) else cell)


def _stacked(parts: Iterable[Part]) -> str:
    """One part under another, with a gap before each that has a heading."""
    texts = (
        "\n" * (isinstance(part, Summary) or (isinstance(part, Table) and bool(part.title))) + as_text(part)
        for part in parts
    )
    return "\n".join(filter(None, texts)).lstrip("\n")


def _ordered(checks: Sequence[Finding], statuses: Sequence[str]) -> list[Finding]:
    return [check for status in statuses for check in checks if check.status == status]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
