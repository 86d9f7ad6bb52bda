"""The recursion over time rows, cell by cell, with no transform.

Row s is ``ring[s % len(ring)]``. Its cells from `begin` up to `end` are below the threshold, and the rest are
margins of zeros. Its mass lies in the cells from ``live[slot, 0]`` up to ``live[slot, 1]``.
"""

from libc.stdint cimport int64_t

cdef extern from "vector.h" nogil:
    bint dc_has_wide()
    bint dc_has_widest()
    enum: DC_WAVE
    void dc_filter_plain(Py_ssize_t, const double*, const int64_t*, const double*, Py_ssize_t, double*)
    void dc_filter_wide(Py_ssize_t, const double*, const int64_t*, const double*, Py_ssize_t, double*)
    void dc_filter_widest(Py_ssize_t, const double*, const int64_t*, const double*, Py_ssize_t, double*)

MARGIN = DC_WAVE


def advance(
    double[:, ::1] ring,
    int64_t[:, ::1] live,
    Py_ssize_t begin,
    Py_ssize_t end,
    const int64_t[::1] lags,
    const int64_t[::1] rises,
    const double[::1] weights,
    double negligible,
    int64_t[::1] offsets,
    Py_ssize_t first,
    double[:, ::1] below,
    Py_ssize_t start,
    Py_ssize_t stop,
    int lanes=8,
):
    """Make rows start .. stop - 1, but for row 0, which is given. `offsets` is scratch, one for each step.

    From row `first` on, `below` gets the running sums of the cells, downward from the threshold. The margins
    are as wide as the longest rise, and as the longest fall plus MARGIN. `lanes` caps the vector width.
    """
    cdef Py_ssize_t row, slot, source, step, low, high, cell, blocks, depth = ring.shape[0]
    cdef double* cells
    cdef double total
    convolve = dc_filter_wide if lanes >= 4 and dc_has_wide() else dc_filter_plain
    if lanes >= 8 and dc_has_widest():
        convolve = dc_filter_widest
    with nogil:
        for row in range(start, stop):
            slot = row % depth
            cells = &ring[slot, 0]
            if row:
                for cell in range(live[slot, 0], live[slot, 1]):
                    cells[cell] = 0
                low, high = end, begin
                for step in range(lags.shape[0]):
                    source = slot - lags[step] + (depth if lags[step] > slot else 0)
                    offsets[step] = source * ring.shape[1] - rises[step]
                    if live[source, 0] < live[source, 1]:
                        low = min(low, live[source, 0] + rises[step])
                        high = max(high, live[source, 1] + rises[step])
                low, high = max(low, begin), min(high, end)
                if low < high:
                    blocks = (high - low + DC_WAVE - 1) // DC_WAVE
                    convolve(lags.shape[0], &weights[0], &offsets[0], &ring[0, low], blocks, cells + low)
                    for cell in range(high, low + blocks * DC_WAVE):
                        cells[cell] = 0
                while low < high and cells[low] <= negligible:
                    cells[low] = 0
                    low += 1
                while low < high and cells[high - 1] <= negligible:
                    high -= 1
                    cells[high] = 0
                live[slot, 0], live[slot, 1] = low, high
            if row >= first:
                total = below[row - first, 0] = 0
                for cell in range(1, below.shape[1]):
                    total += cells[end - cell]
                    below[row - first, cell] = total
