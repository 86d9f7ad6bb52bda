"""What a command hands back to be shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from degcore._common.summary import Summary

# A title, with how to read the picture on a second line, and a function that draws on matplotlib axes.
Plot: TypeAlias = tuple[str, Callable[[Any], object]]


@dataclass(frozen=True)
class Outcome:
    """`inputs` says what was read, `answer` what came of it, and `data` holds the same for ``--json``."""

    inputs: str
    answer: Summary | str
    data: dict[str, Any]
    details: str = ""
    checks: Sequence[str] = ()
    plots: Sequence[Plot] = ()

    def summary(self) -> Summary:
        answer = Summary("", [self.answer]) if isinstance(self.answer, str) else self.answer
        return answer._replace(details=[*answer.details, *self.checks, self.details])
