"""The CDF and the quantiles of a solved grid. crossing_mass.pxd describes the table."""

from libc.math cimport NAN
from libc.stdint cimport int64_t

from degcore._kernels.crossing_mass cimport Strip, carried, carried_mass, fill_done, mass_by

cdef enum:
    LANES = 8
    INTERPOLATIONS = 12


def accumulate(double[:, :] below, double scale):
    """Turn the cell masses in columns 1 and up into running sums, in place.

    Where round-off makes a sum fall, it is held level. The true sums never fall, so that adds no error.
    """
    cdef Py_ssize_t _group, begin = 0, count, row, cell
    cdef double[LANES] totals
    cdef double[LANES] peaks
    with nogil:
        # Several rows at once, so that one addition need not wait for the last.
        for _group in range((below.shape[0] + LANES - 1) // LANES):
            count = min(below.shape[0] - begin, <Py_ssize_t>LANES)
            for row in range(count):
                totals[row] = peaks[row] = below[begin + row, 0] = 0
            for cell in range(1, below.shape[1]):
                for row in range(count):
                    totals[row] += below[begin + row, cell] * scale
                    peaks[row] = max(peaks[row], totals[row])
                    below[begin + row, cell] = peaks[row]
            begin += count


cdef class Crossing:
    """A view of one table and its last steps.

    If `capped`, all spans are the same, and the caller has filled `done` from a total for each row. Only the
    rows whose steps are under way are then read, and none counts for more than its total.
    """

    cdef Strip strip
    cdef int64_t longest
    cdef bint capped
    cdef tuple arrays

    def __init__(
        self,
        const double[:, :] below,
        double gap,
        const double[::1] weights,
        const double[::1] slopes,
        const int64_t[::1] reaches,
        const int64_t[::1] spans,
        const int64_t[::1] done,
        bint capped,
    ):
        cdef Py_ssize_t step, size = sizeof(double)
        self.arrays = below, weights, slopes, reaches, spans, done
        self.capped = capped
        self.strip = Strip(
            &below[0, 0], below.shape[0], below.strides[0] // size, below.strides[1] // size, gap,
            weights.shape[0], &weights[0], &slopes[0], &reaches[0], &spans[0],
            <int64_t*>&done[0], done.shape[0],
        )
        for step in range(spans.shape[0]):
            self.longest = max(self.longest, spans[step])

    def complete(self):
        """Fill `done`, which the other methods need. Returns the mass of all last steps."""
        cdef int64_t total
        with nogil:
            total = fill_done(&self.strip)
        return total

    def masses(self, const double[::1] times, int64_t[::1] out):
        """The mass that has crossed by each time."""
        cdef Py_ssize_t k
        cdef int64_t crossings
        with nogil:
            for k in range(times.shape[0]):
                out[k] = _mass_by(&self.strip, self.capped, times[k], &crossings)

    def guess(self, const int64_t[::1] masses, double[::1] out):
        """About when each mass has crossed, in a capped table. The mean path crosses in mid-step."""
        cdef Py_ssize_t k, row
        cdef double weight, total = 0, duration = 0
        with nogil:
            for k in range(self.strip.steps):
                weight = self.strip.weights[k] * self.strip.reaches[k]
                total += weight
                duration += weight * self.strip.reaches[k] / self.strip.slopes[k]
            for k in range(masses.shape[0]):
                row = _first_done(&self.strip, masses[k])
                weight = self.strip.done[row] - self.strip.done[row - 1]
                out[k] = row - (self.strip.done[row] - masses[k]) / weight - self.longest
                out[k] = max(out[k] + (duration / total + 1) / 2, 0.0)

    def times(self, const int64_t[::1] masses, double origin, double[::1] out):
        """The first crossing time by which each mass has crossed. Row 0 stands at `origin` on the clock.

        Where `out` holds a guess and not NaN, only times within 1/2 of it are tried, and a miss gives NaN.
        """
        cdef Py_ssize_t k, first
        cdef double low, high
        with nogil:
            for k in range(masses.shape[0]):
                low, high = max(out[k] - 0.5, 0.0), out[k] + 0.5
                if out[k] != out[k]:
                    first = _first_done(&self.strip, masses[k])
                    low = max(first - 1 - self.longest, 0)
                    high = first if first < self.strip.moments else self.strip.rows + self.longest
                out[k] = _time(&self.strip, self.capped, masses[k], low, high, origin, out[k] == out[k])


cdef Py_ssize_t _first_done(const Strip* strip, int64_t mass) noexcept nogil:
    cdef Py_ssize_t middle, first = 0, last = strip.moments
    while first < last:
        middle = (first + last) // 2
        if strip.done[middle] >= mass:
            last = middle
        else:
            first = middle + 1
    return first


cdef int64_t _mass_by(const Strip* strip, bint capped, double time, int64_t* crossings) noexcept nogil:
    if not capped or time < 0:
        return mass_by(strip, time, crossings)
    cdef int64_t now = <int64_t>min(time, <double>(strip.moments - 1)), span = strip.spans[0]
    cdef int64_t cells, mass, count = 0, total = strip.done[now]
    cdef Py_ssize_t step, row
    for row in range(max(now - span + 1, 0), min(now + 1, strip.rows)):
        mass = 0
        for step in range(strip.steps):
            cells = carried(strip, step, time - row)
            count += cells
            mass += carried_mass(strip, step, row, cells)
        total += min(mass, strip.done[row + span] - strip.done[row + span - 1])
    crossings[0] = count
    return total


cdef double _time(
    const Strip* strip, bint capped, int64_t wanted, double low, double high, double origin, bint guessed
) noexcept nogil:
    # The Illinois method while the staircase looks smooth, then bisection until one crossing is left.
    cdef int64_t at_low, at_high, count, mass
    cdef double short = wanted - _mass_by(strip, capped, low, &at_low)
    cdef double over = _mass_by(strip, capped, high, &at_high) - wanted
    cdef double guess
    cdef int tries = 0, side = 0
    if guessed and (short <= 0 or over < 0):
        return NAN
    while high - low > 4e-15 * (origin + high) + 1e-300:
        if at_high - at_low == 1 and <int64_t>low == <int64_t>high:
            break
        guess = low + (high - low) * short / (short + over + 1)
        tries += 1
        if tries > INTERPOLATIONS or not low < guess < high:
            guess = 0.5 * (low + high)
        mass = _mass_by(strip, capped, guess, &count)
        if mass >= wanted:
            high, over, at_high, short, side = guess, mass - wanted, count, short / (1 + (side > 0)), 1
        else:
            low, short, at_low, over, side = guess, wanted - mass, count, over / (1 + (side < 0)), -1
    return _atom(strip, low, high)


cdef double _atom(const Strip* strip, double low, double high) noexcept nogil:
    """The crossing time that lies between two times."""
    cdef Py_ssize_t step, row, stop = <Py_ssize_t>min(high + 1, <double>strip.rows)
    cdef int64_t cells
    for step in range(strip.steps):
        for row in range(max(<int64_t>low - strip.spans[step], 0), stop):
            cells = carried(strip, step, high - row)
            if cells > 0 and cells > carried(strip, step, max(low - row, 0.0)):
                return row + (cells - 1 + strip.gap) / strip.slopes[step]
    return high
