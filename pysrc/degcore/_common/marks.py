"""What people write in place of a reading or beside it: failures, bounds, repeats and lots."""

import re
from collections.abc import Sequence

FAILED = re.compile(
    r"(?:(?:sudden |catastrophic )?fail(?:ed|ure)?|dead|died|broken?|burn[te]d?(?: out)?|blown|cracked"
    r"|fractured?|ruptured?|seized|burst|leaked|"
    r"(?:open|short)(?:ed|[ -]circuit)?|defekt|ausgefallen|ausfall)\.?",
    re.IGNORECASE,
)
COUNTS_REPEATS = re.compile(r"rep(?:licate|eat|etition)?s?(?:[\W_]*(?:no|nr|number|id))?\W*", re.IGNORECASE)
NAMES_LOTS = re.compile(r"(?:lot|batch|supplier|vendor)(?:[\W_]*(?:no|nr|number|id|code))?\W*", re.IGNORECASE)
_YES, _NO = {"1", "1.0", "true", "yes", "y", "x", "ja"}, {"0", "0.0", "false", "no", "n", "", "nein"}
_WORKING = {"ok", "good", "pass", "passed", "running", "alive", "working", "survived", "suspended"}
_YES_IS_WORKING = _WORKING | {"censored", "functional"}
# The side on which the true reading lies.
CENSORING_FLAGS = (
    dict.fromkeys(("exact", "observed", "uncensored", "none", "=", *_NO), 0)
    | dict.fromkeys(("right", "right censored", "right-censored", ">", ">=", "≥", "1", "1.0", "true"), 1)
    | dict.fromkeys(("left", "left censored", "left-censored", "<", "<=", "≤", "-1", "-1.0"), -1)
)
_BOUND = re.compile(r"([<≤>≥])=?\s*(?=[-+\u2212.,\d])")


def folded(name: str) -> str:
    """A column's name without its case, spacing and brackets: "temp_c" and "Temp (C)" are the same."""
    return re.sub(r"[\s_()\[\]°]", "", name).casefold()


def split_bound(cell: str) -> tuple[int, str]:
    """The side on which the true reading lies, and the rest: (-1, "0.05") for "<0.05", and 0 for no bound."""
    if match := _BOUND.match(cell):
        return (-1 if match[1] in "<≤" else 1), cell[match.end() :]
    return 0, cell


def says_working(header: str) -> bool:
    """Whether yes, under this header, means that a unit had not failed."""
    return (
        not _YES_IS_WORKING.isdisjoint(re.findall("[a-z]+", header.lower())) and "fail" not in header.lower()
    )


def failure_flags(cells: Sequence[str], header: str = "") -> list[int | None]:
    """For each different cell of a column of flags: 1 if the unit had failed, 0 if not, None if unclear.

    F is a failure beside S (suspended) or P (passed), and false beside T. Under a `header` such as "alive",
    yes means that the unit worked.
    """
    words = [cell.lower() for cell in cells]
    yes, no = (_YES | {"t"}, _NO | {"f"}) if "t" in words else (_YES, _NO)
    if says_working(header):
        yes, no = no, yes
    if not {"s", "p"}.isdisjoint(words):
        yes, no = yes | {"f"}, no | {"s", "p"}
    known = dict.fromkeys(yes, 1) | dict.fromkeys((*no, *_WORKING, "censored", ""), 0)
    return [1 if FAILED.fullmatch(word) else known.get(word) for word in words]
