"""Parse the command line, run one command, and show its outcome.

A command is a module with an `EXAMPLE`, the `MAIN_OPTIONS` that its help leads with,
``add_arguments(parser)`` and ``run(arguments) -> Outcome``. Besides its own arguments it gets `seed` and
`progress`, to pass on as ``rng=`` and ``progress=``.

Nothing slow is imported here, so that ``--help`` is quick and Ctrl-C is clean from the first moment.
"""

import argparse
import atexit
import gc
import importlib
import json
import os
import re
import shlex
import shutil
import sys
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn, TextIO

from degcore._common.printers import as_text
from degcore._report import figures
from degcore._report.outcome import Outcome
from degcore._version import __version__
from degcore.cli._progress import progress_bar
from degcore.errors import AssumptionWarning, DegcoreError

FORMAT_VERSION = 1
FAILED, MISUSED, INTERRUPTED, CUT_OFF = 1, 2, 130, 141
_COMMANDS = {
    "life": "the life distribution from degradation readings",
    "weather": "outdoor service life from weather files",
    "system": "a system's reliability from the lives of its components",
    "stress-strength": "the probability that strength exceeds stress",
}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # The process is ours, and would spend a tenth of a small job searching its imports for garbage.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        _run(words)
    except KeyboardInterrupt:
        _say("degcore: interrupted", sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CUT_OFF
    except MemoryError:
        _complain("error", "There is not enough memory for this job.")
        return FAILED
    except (DegcoreError, OSError) as error:
        _complain("error", error)
        return FAILED
    return 0


def _run(words: list[str]) -> None:
    parser, actions = _parser(words)
    arguments = parser.parse_args(words)
    options = _options(actions, arguments)
    if arguments.plot:
        figures.check_target(arguments.plot, figures.FORMATS, "--plot")
    if arguments.report:
        figures.check_target(arguments.report, ("html", "htm"), "--report")

    with warnings.catch_warnings(record=True) as caught:

        def cautions() -> list[str]:
            return list(dict.fromkeys(figures.reworded(str(warning.message)) for warning in caught))

        warnings.simplefilter("always", AssumptionWarning)
        # Those are for the programmers of the libraries that we use.
        warnings.simplefilter("ignore", DeprecationWarning)
        with progress_bar(sys.stderr) as arguments.progress:
            outcome = arguments.run(arguments)
        # A file that cannot be written must not cost the user the answer.
        try:
            with progress_bar(sys.stderr):
                if arguments.report:
                    from degcore._report import page

                    title = _COMMANDS[arguments.command]
                    line = shlex.join(["degcore", *words])
                    page.write(arguments.report, title, outcome, cautions, line, options)
                if arguments.plot:
                    figures.write(arguments.plot, outcome.plots)
        finally:
            shown = _as_json(arguments.command, outcome, cautions()) if arguments.json else _as_text(outcome)
            on_screen = sys.stdout.isatty() and not arguments.json
            for caution in cautions():
                # A check that warns is in the answer, and need not be twice on one screen.
                if not (on_screen and sys.stderr.isatty() and caution in shown):
                    _complain("warning", caution)
            _say(_wrapped(shown) if on_screen else shown, sys.stdout)


def _as_text(outcome: Outcome) -> str:
    return "\n\n".join(filter(None, [as_text(outcome.summary()), as_text(outcome.inputs)]))


def _wrapped(text: str) -> str:
    """Break sentences between words, to fit the terminal. The rows of tables keep their columns."""
    width = min(shutil.get_terminal_size().columns, 110)
    fill = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False).fill
    return "\n".join(line if "  " in line.strip() else fill(line) for line in text.split("\n"))


def _as_json(command: str, outcome: Outcome, cautions: list[str]) -> str:
    from degcore.results import _plain

    head = {"format_version": FORMAT_VERSION, "degcore_version": __version__, "command": command}
    tail = {
        "input_notes": [line.strip() for line in as_text(outcome.inputs).splitlines()],
        "warnings": cautions,
    }
    return json.dumps(head | _plain(outcome.data) | tail, indent=2, allow_nan=False)


def _complain(level: str, message: object) -> None:
    _say(f"degcore: {level}: {' '.join(map(str.strip, str(message).splitlines()))}", sys.stderr)


def _say(text: str, stream: TextIO) -> None:
    """Print text that may hold names which the terminal cannot show, or would take for commands."""
    encoding = stream.encoding or "utf-8"
    safe = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
    print(safe.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation in a user's script would break when a later option began alike.
        super().__init__(**settings, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)
        # Values such as -4e-1 and -5,0 are not options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        _complain("error", f"{message}. See {self.prog} --help.")
        self.exit(MISUSED)


def _parser(words: Sequence[str]) -> tuple[argparse.ArgumentParser, list[argparse.Action]]:
    """The parser, and the arguments of the chosen command. Only that command is imported."""
    parser = _Parser(
        prog="degcore",
        description="When will it fail, and how sure are we?",
        epilog="Example:\n  degcore life readings.csv --threshold 0.7 --report life.html",
    )
    parser.add_argument("--version", action="version", version=f"degcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, title="commands")
    actions = []
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"Compute {purpose}.")
        if name in words[:1]:
            module = importlib.import_module(f"degcore.cli._{name.replace('-', '_')}")
            module.add_arguments(command)
            _add_common(command)
            _lead_with(command, [*module.MAIN_OPTIONS, "--report"])
            command.epilog = f"Example:\n  {module.EXAMPLE}"
            command.set_defaults(run=module.run)
            actions = command._actions
    return parser, actions


def _add_common(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--plot", metavar="FILE", help="draw the plots in one figure: .png, .svg, .pdf or .jpg")
    add("--report", metavar="FILE.html", help="write a page with the answer, plots, checks and inputs")
    parser.add_argument("--seed", type=_seed, default=0, help="seed for anything simulated (default: 0)")
    parser.add_argument("--version", action="version", version=f"degcore {__version__}")


def _lead_with(parser: argparse.ArgumentParser, flags: Sequence[str]) -> None:
    """Put the files and these flags first in the help, and name only what is required in the usage line."""
    files = [action for action in parser._actions if not action.option_strings]
    chosen = [*files, *(parser._option_string_actions[flag] for flag in dict.fromkeys(flags))]
    for group in parser._action_groups:
        group._group_actions[:] = [action for action in group._group_actions if action not in chosen]
    first, ungrouped, *named = parser._action_groups
    first.title, ungrouped.title = "what most people need", "other options"
    first._group_actions[:] = chosen
    parser._action_groups[:] = [first, *named, ungrouped]
    usage = argparse.HelpFormatter(parser.prog)
    usage.add_usage(None, [item for item in parser._actions if item.required or item in files], [], "")
    parser.usage = f"{usage.format_help().strip()} [options]"


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, 0 or more, not {text!r}")
    return int(text)


def _options(actions: list[argparse.Action], arguments: argparse.Namespace) -> dict[str, str]:
    """Each option that has a value, given or by default, other than those for output."""
    options = {}
    for action in sorted(actions, key=lambda action: bool(action.option_strings)):
        value = vars(arguments).get(action.dest)
        if (
            value is not None
            and value is not False
            and value != []
            and action.dest not in ("json", "plot", "report")
        ):
            options[max(action.option_strings, key=len, default=action.dest)] = _shown(value)
    return options


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        named = value and isinstance(value[0], str)
        return ("; " if isinstance(value, list) else " = " if named else ", ").join(map(_shown, value))
    if value is True:
        return "yes"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
