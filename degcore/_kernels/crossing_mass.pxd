# Crossing-time interpolation: from the mass just below the threshold to the failure-time distribution.
#
# Entry (s, w) of `below` is the mass that stands at time row s in the w cells nearest the threshold. The
# nearest cell is `gap` away. A last step climbs at `slopes[i]`, so after a time u it has carried
# floor(slope * u - gap) + 1 cells over the threshold, up to `reaches[i]`, which it has by `spans[i]`.
#
# Probabilities are summed as integers, in units of 2^-61. The order of summation then has no effect,
# and the CDF cannot decrease even in its last bit.

from libc.stdint cimport int64_t


cdef struct Strip:
    const double* below
    Py_ssize_t rows
    Py_ssize_t row_stride
    Py_ssize_t cell_stride
    double gap
    Py_ssize_t steps
    const double* weights
    const double* slopes
    const int64_t* reaches
    const int64_t* spans
    int64_t* done  # entry r is the mass of all last steps that are over by time r
    Py_ssize_t moments  # the length of `done`: rows + min(longest span, rows) + 1


cdef inline double whole_mass() noexcept nogil:
    return 2305843009213693952.0


cdef inline int64_t carried(const Strip* strip, Py_ssize_t step, double elapsed) noexcept nogil:
    return <int64_t>min(strip.slopes[step] * elapsed + (1 - strip.gap), <double>strip.reaches[step])


cdef inline int64_t carried_mass(
    const Strip* strip, Py_ssize_t step, Py_ssize_t row, int64_t cells
) noexcept nogil:
    cdef double mass = strip.below[row * strip.row_stride + cells * strip.cell_stride]
    return <int64_t>(strip.weights[step] * whole_mass() * mass)


cdef inline int64_t fill_done(Strip* strip) noexcept nogil:
    """Returns the mass of all last steps."""
    cdef Py_ssize_t step, row
    cdef int64_t mass, total = 0
    for row in range(strip.moments):
        strip.done[row] = 0
    for step in range(strip.steps):
        for row in range(strip.rows):
            mass = carried_mass(strip, step, row, strip.reaches[step])
            total += mass
            if row + strip.spans[step] < strip.moments:
                strip.done[row + strip.spans[step]] += mass
    for row in range(1, strip.moments):
        strip.done[row] += strip.done[row - 1]
    return total


cdef inline int64_t mass_by(const Strip* strip, double time, int64_t* crossings) noexcept nogil:
    """The mass that has crossed by `time`. `crossings` counts the cells that steps under way have carried."""
    crossings[0] = 0
    if time < 0:
        return 0
    cdef int64_t now = <int64_t>min(time, <double>(strip.moments - 1))
    cdef int64_t cells, count = 0, total = strip.done[now]
    cdef Py_ssize_t step, row, stop = min(now + 1, strip.rows)
    for step in range(strip.steps):
        for row in range(max(now - strip.spans[step] + 1, 0), stop):
            cells = carried(strip, step, time - row)
            count += cells
            total += carried_mass(strip, step, row, cells)
    crossings[0] = count
    return total
