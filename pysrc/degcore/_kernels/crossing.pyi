from typing_extensions import disjoint_base

from degcore._common.types import Floats, Integers

def accumulate(below: Floats, scale: float) -> None: ...

@disjoint_base
class Crossing:
    def __init__(
        self,
        below: Floats,
        gap: float,
        weights: Floats,
        slopes: Floats,
        reaches: Integers,
        spans: Integers,
        done: Integers,
        capped: bool,
    ) -> None: ...
    def complete(self) -> int: ...
    def masses(self, times: Floats, out: Integers) -> None: ...
    def guess(self, masses: Integers, out: Floats) -> None: ...
    def times(self, masses: Integers, origin: float, out: Floats) -> None: ...
