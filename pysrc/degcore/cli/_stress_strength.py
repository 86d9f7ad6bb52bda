"""``degcore stress-strength``."""

import argparse

from degcore._common.validation import interval_levels
from degcore._report.outcome import Outcome
from degcore.cli._laws import FORMS, add_interval_options, distribution
from degcore.cli._options import add_table_options, table_options
from degcore.errors import DataError
from degcore.io import read_samples
from degcore.stress import METHODS, MODELS, stress_strength

MAIN_OPTIONS = ("--strength", "--stress", "--model", "--alternative")
EXAMPLE = "degcore stress-strength pull_tests.csv --model weibull --stress normal:120,15"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", help="a table with a column for each sample, or with values and their labels")
    add("stress_file", nargs="?", help="a second table, if the stresses have their own")
    add("--strength", metavar="WHAT", help=f"a column, a label, or a known distribution: {FORMS}")
    add("--stress", metavar="WHAT", help="the same for the stress")
    add("--group", metavar="COLUMN", help="the column of labels (default: the one that holds them)")
    add("--value", metavar="COLUMN", help="the column of values beside the labels")
    add("--censored", metavar="COLUMN", help="1 or yes where the true value is larger; '' if there is none")
    add("--model", choices=MODELS, default="normal", help="fitted to each sample (default: normal)")
    add("--method", choices=METHODS, default="pivot", help="how to find the interval (default: pivot)")
    add_interval_options(parser)
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    interval_levels(arguments.confidence_level, arguments.alternative)
    given = {"strength": arguments.strength, "stress": arguments.stress}
    known = {role: law for role, text in given.items() if (law := distribution(role, text)) is not None}
    wanted = [role for role in given if role not in known]
    files = [file for file in (arguments.file, arguments.stress_file) if file is not None]
    if len(files) > len(wanted):
        raise DataError(f"{files[-1]} would not be used, because --{[*known][-1]} is a known distribution.")
    if wanted and not files:
        raise DataError(f"Give a file, or a distribution such as --{wanted[0]} normal:120,15.")
    sides, lines = dict(known), []
    columns = given | {key: getattr(arguments, key) for key in ("group", "value", "censored", "sheet")}
    for file, role in zip(files, wanted, strict=False):
        samples = read_samples(
            file, wanted if len(files) == 1 else role, **columns, **table_options(arguments)
        )
        sides |= samples
        lines.append("\n  ".join(samples.notes))
    lines += [f"The {role} is known: {given[role]}." for role in known]

    result = stress_strength(sides["strength"], sides["stress"], arguments.model)
    asked = {key: getattr(arguments, key) for key in ("confidence_level", "alternative", "method")}
    answer, intervals = result._report(**asked, n_resamples=arguments.n_resamples, rng=arguments.seed)
    caption = (
        "The tails of the strength and of the stress\nParts fail where the two cross. Check the fit there."
    )
    return Outcome(
        "\n".join(lines), answer, result.to_dict() | intervals | asked, plots=[(caption, result.plot)]
    )
