"""What people write in place of a reading: that the unit had failed, or a bound."""

import re

FAILED = re.compile(
    r"(?:(?:sudden |catastrophic )?fail(?:ed|ure)?|dead|died|broken?|burn[te]d?(?: out)?|blown|cracked"
    r"|fractured?|ruptured?|seized|burst|leaked|"
    r"(?:open|short)(?:ed|[ -]circuit)?|defekt|ausgefallen|ausfall)\.?",
    re.IGNORECASE,
)
_BOUND = re.compile(r"([<≤>≥])=?\s*(?=[-+\u2212.,\d])")


def split_bound(cell: str) -> tuple[int, str]:
    """The side on which the true reading lies, and the rest: (-1, "0.05") for "<0.05", and 0 for no bound."""
    if match := _BOUND.match(cell):
        return (-1 if match[1] in "<≤" else 1), cell[match.end() :]
    return 0, cell
