"""The outcome of a check."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from degcore.life._fit.analysis import Analysis
from degcore.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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

    def summary(self) -> str:
        return f"[{self.status}] {self.name.capitalize()}: {self.finding} {self.advice}".rstrip()


@dataclass(frozen=True, eq=False, repr=False)
class Checks(Result, Mapping[str, Check]):
    """The checks on a life distribution, by name."""

    _checks: dict[str, Check]
    _analysis: Analysis

    def __getitem__(self, name: str) -> Check:
        return self._checks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._checks)

    def __len__(self) -> int:
        return len(self._checks)

    def summary(self) -> str:
        return "\n".join(check.summary() for check in self.values())

    def to_dict(self) -> dict[str, Any]:
        return {name: check.to_dict() for name, check in self.items()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each step's rate against its unit's mean rate, over time. A sound scale leaves no pattern."""
        return self._draw("life.draw_checks", ax)


def chance(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
