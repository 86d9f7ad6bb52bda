"""The outcome of a check."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

from degcore._common.summary import Finding, Summary
from degcore.results import Result, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life._present.evidence import Evidence

Status = Literal["ok", "handled", "caution", "warning", "unknown"]
# A warning needs both strong evidence and an effect large enough to matter.
STRONG = 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    """One finding. Only the status "warning" marks something that the model leaves unhandled.

    "handled" was found and is in the model, "caution" is for judgement, and "unknown" lacked the data.
    """

    name: str
    status: Status
    finding: str
    advice: str = ""
    p_value: float | None = None

    def _summary(self) -> Summary:
        return Summary(f"[{self.status}] {self.name.capitalize()}: {self._finding().text}")

    def _finding(self) -> Finding:
        return Finding(self.name, self.status, f"{self.finding} {self.advice}".rstrip())


@dataclass(frozen=True, eq=False, repr=False)
class Checks(Tabular, Mapping[str, Check]):
    """The checks on a life distribution, by name."""

    _checks: dict[str, Check]
    _evidence: "Evidence"

    def __getitem__(self, name: str) -> Check:
        return self._checks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._checks)

    def __len__(self) -> int:
        return len(self._checks)

    def _summary(self) -> Summary:
        return Summary("", [check.summary() for check in self.values()])

    def _findings(self) -> list[Finding]:
        return [check._finding() for check in self.values()]

    def _columns(self) -> dict[str, list[Any]]:
        return {
            field.name: [getattr(check, field.name) for check in self.values()] for field in fields(Check)
        }

    def to_dict(self) -> dict[str, Any]:
        return {name: check.to_dict() for name, check in self.items()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The residuals, or each step's rate against its unit's mean. A sound model leaves no pattern."""
        return self._draw("curves.draw_checks", ax)


def chance(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
