"""What a command hands back to be shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from degcore._common.printers import as_text
from degcore._common.summary import Plot, Summary


@dataclass(frozen=True)
class Outcome:
    """`inputs` says what was read, `answer` what came of it, and `data` holds the same for ``--json``."""

    inputs: Summary | str
    answer: Summary
    data: dict[str, Any]
    plots: Sequence[Plot] = ()

    def summary(self) -> Summary:
        """The answer, without the notes that the inputs have."""
        read = as_text(self.inputs)
        details = [part for part in self.answer.details if not (isinstance(part, str) and part in read)]
        return self.answer._replace(details=details)


def joined(summaries: Sequence[Summary]) -> Summary:
    """Several answers as one. The first leads, and a check or a detail that they share stands once."""
    first, *others = summaries
    checks = dict.fromkeys(check for each in summaries for check in each.checks)
    details = {repr(part): part for each in summaries for part in each.details}
    body = [*first.body, *(Summary(each.headline, each.body) for each in others)]
    return Summary(first.headline, body, [*checks], [*details.values()])
