"""What people write in place of a reading or beside it: failures, bounds, repeats and lots."""

import re

FAILED = re.compile(
    r"(?:(?:sudden |catastrophic )?fail(?:ed|ure)?|dead|died|broken?|burn[te]d?(?: out)?|blown|cracked"
    r"|fractured?|ruptured?|seized|burst|leaked|"
    r"(?:open|short)(?:ed|[ -]circuit)?|defekt|ausgefallen|ausfall)\.?",
    re.IGNORECASE,
)
COUNTS_REPEATS = re.compile(r"rep(?:licate|eat|etition)?s?(?:[\W_]*(?:no|nr|number|id))?\W*", re.IGNORECASE)
NAMES_LOTS = re.compile(r"(?:lot|batch|supplier|vendor)(?:[\W_]*(?:no|nr|number|id|code))?\W*", re.IGNORECASE)
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x", "ja"}, {"0", "0.0", "false", "no", "n", "", "nein"}
# The side on which the true reading lies.
CENSORING_FLAGS = (
    dict.fromkeys(("exact", "observed", "uncensored", "none", "=", *_NO), 0)
    | dict.fromkeys(("right", "right censored", "right-censored", ">", "1", "1.0", "true"), 1)
    | dict.fromkeys(("left", "left censored", "left-censored", "<", "-1", "-1.0"), -1)
)
_BOUND = re.compile(r"([<≤>≥])=?\s*(?=[-+\u2212.,\d])")


def split_bound(cell: str) -> tuple[int, str]:
    """The side on which the true reading lies, and the rest: (-1, "0.05") for "<0.05", and 0 for no bound."""
    if match := _BOUND.match(cell):
        return (-1 if match[1] in "<≤" else 1), cell[match.end() :]
    return 0, cell


def failure_flag(cell: str) -> int | None:
    """1 if a cell in a column of flags says that the unit had failed, 0 if it says no, and else None."""
    word = cell.lower()
    if word in _YES or FAILED.fullmatch(word):
        return 1
    return (
        0 if word in _NO or word in ("ok", "good", "pass", "passed", "running", "alive", "working") else None
    )
