"""First passage of a walk whose (time, degradation) steps are drawn from a finite set.

- `walk`: the problem. `mixture.solve`: its answer, with one `passage` for each walk. `laws`: what they share.
- `planner` puts a walk on a `grid` and picks the cheapest solver: `direct`, `rows`, `plane` or `envelope`.
  The first three give a `table`.
- `enumeration`, `simulation` and `saddlepoint` need no grid.
"""
