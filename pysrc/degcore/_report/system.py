"""The outcome of ``degcore system``."""

from functools import partial
from typing import Any

import numpy as np

from degcore import systems
from degcore._common.summary import Part, Plot, Summary, Table
from degcore._report.outcome import Outcome


def outcome(
    inputs: str,
    facts: dict[str, Any],
    answers: dict[str, Any],
    ranked: systems.Importance | None,
    plan: systems.Allocation | None,
    asked: dict[str, Any],
) -> Outcome:
    """`answers` are estimates by their keys in JSON, and a reliability's is "". `asked` sets intervals."""
    stated = {
        key: {**each.to_dict(), **asked, "interval": each.confidence_interval(**asked)}
        for key, each in answers.items()
    }
    data = stated.pop("", {}) | stated | facts
    curve = partial(next(iter(answers.values())).plot, confidence_level=asked["confidence_level"])
    plots: list[Plot] = [("The system's reliability\nThe band is the interval at each time.", curve)]
    if ranked:
        data |= {"importance": ranked.birnbaum, "criticality": ranked.criticality}
        if np.isfinite(ranked.t).all() and np.any([*ranked.criticality.values()]):
            caption = (
                "Which components matter most\nThe share of failures that would go if each never failed."
            )
            plots.append((caption, partial(ranked.plot, measure="criticality")))
    if plan:
        data["allocation"] = plan.to_dict()
        plots.append(("Which components to test next", plan.plot))
    first, *others = summaries = [each._summary(**asked) for each in answers.values()]
    parts = [part for summary in summaries for part in summary.body]
    tables = [part for part in parts if isinstance(part, Table) and len(part.rows) > 1]
    # The account of the file has the numbers censored.
    notes = dict.fromkeys(part for part in parts if isinstance(part, str) and "Kaplan-Meier" not in part)
    body: list[Part] = [*(Summary(each.headline) for each in others), *tables, Summary("", [*notes])]
    details = [each._summary() for each in (ranked, plan) if each]
    return Outcome(inputs, Summary(first.headline, body, first.checks, details), data, plots)
