"""The recursion over time rows, in the frequency domain of the degradation axis.

A ring holds the latest rows' spectra: row s is ``ring[s % len(ring)]``, real parts then imaginary parts.
"""

from libc.math cimport M_PI, cos, exp, log, sin, sqrt, tan
from libc.stdint cimport int64_t, uintptr_t

cdef extern from "vector.h" nogil:
    bint dc_has_wide()
    bint dc_has_widest()
    void dc_multiply_add_plain(
        Py_ssize_t, const double*, const double*, const double*, const double*, double*, double*
    )
    void dc_multiply_add_wide(
        Py_ssize_t, const double*, const double*, const double*, const double*, double*, double*
    )
    enum: DC_WAVE, DC_BLOCK
    void dc_tails_plain(
        Py_ssize_t, const double*, Py_ssize_t, Py_ssize_t, double, int64_t, const double*, double, double*,
        double*, double*,
    )
    void dc_tails_wide(
        Py_ssize_t, const double*, Py_ssize_t, Py_ssize_t, double, int64_t, const double*, double, double*,
        double*, double*,
    )
    bint dc_join_plain(const double*, const double*, const double*, double, double, double*)
    bint dc_join_wide(const double*, const double*, const double*, double, double, double*)
    void dc_turn_plain(Py_ssize_t, double*, double*, const double*, const double*)
    void dc_turn_wide(Py_ssize_t, double*, double*, const double*, const double*)
    void dc_combine_plain(Py_ssize_t, const double*, const double*, double*)
    void dc_combine_wide(Py_ssize_t, const double*, const double*, double*)
    void dc_combine_widest(Py_ssize_t, const double*, const double*, double*)

WAVE = DC_WAVE
SCRATCH = 6 + 8 + 2 * DC_WAVE

# Every sum starts here, not at zero, so that a dying frequency never becomes a slow subnormal number.
cdef double FLOOR = 1e-200


def advance(
    double[:, :, ::1] ring,
    const double[:, :, ::1] steps,
    const int64_t[::1] lags,
    Py_ssize_t first,
    Py_ssize_t stop,
    Py_ssize_t size,
    bint wide=True,
):
    """Fill `size` frequencies of rows first .. stop - 1: row[s] sums steps[g] * row[s - lags[g]] over g."""
    with nogil:
        _advance(ring, steps, lags, first, stop, size, wide)


cdef void _advance(
    double[:, :, ::1] ring,
    const double[:, :, ::1] steps,
    const int64_t[::1] lags,
    Py_ssize_t first,
    Py_ssize_t stop,
    Py_ssize_t size,
    bint wide,
) noexcept nogil:
    cdef Py_ssize_t depth = ring.shape[0]
    cdef Py_ssize_t _block, begin = 0, count, row, slot, source, group, i
    cdef double* real
    cdef double* imag
    multiply_add = dc_multiply_add_wide if wide and dc_has_wide() else dc_multiply_add_plain
    for _block in range((size + DC_BLOCK - 1) // DC_BLOCK):
        count = min(<Py_ssize_t>DC_BLOCK, size - begin)
        for row in range(first, stop):
            slot = row % depth
            real, imag = &ring[slot, 0, begin], &ring[slot, 1, begin]
            for i in range(count):
                real[i] = FLOOR
                imag[i] = FLOOR
            for group in range(lags.shape[0]):
                source = slot - lags[group]
                if source < 0:
                    source += depth
                multiply_add(
                    count,
                    &steps[group, 0, begin], &steps[group, 1, begin],
                    &ring[source, 0, begin], &ring[source, 1, begin],
                    real, imag,
                )
        begin += count


def fold(
    const int64_t[::1] groups,
    const int64_t[::1] cells,
    const double[::1] weights,
    int64_t length,
    double complex[::1] coarse,
    double complex[:, :, ::1] out,
):
    """Add weights at `cells` to out[group, r], which then transforms to the frequencies r, r + stride, ...

    The stride is `length` over the last axis, a power of two. This is the first pass of a long transform,
    which costs little where few cells have any weight. `coarse` is scratch, for every 256th root of unity.
    """
    cdef Py_ssize_t _block, begin = 0, count, row, i
    cdef int64_t[DC_BLOCK] turns
    cdef double complex[256] fine
    cdef double complex root
    cdef double* pair
    with nogil:
        for i in range(256):
            fine[i] = cos(_angle(i, 2, length)) - 1j * sin(_angle(i, 2, length))
        for i in range(coarse.shape[0]):
            coarse[i] = cos(_angle(i, 512, length)) - 1j * sin(_angle(i, 512, length))
        for _block in range((cells.shape[0] + DC_BLOCK - 1) // DC_BLOCK):
            count = min(<Py_ssize_t>DC_BLOCK, cells.shape[0] - begin)
            for i in range(count):
                turns[i] = 0
            for row in range(out.shape[1]):
                for i in range(count):
                    root = coarse[turns[i] >> 8] * fine[turns[i] & 255]
                    pair = <double*>&out[groups[begin + i], row, cells[begin + i] & (out.shape[2] - 1)]
                    pair[0] += weights[begin + i] * root.real
                    pair[1] += weights[begin + i] * root.imag
                    turns[i] += cells[begin + i]
                    turns[i] -= length * (turns[i] >= length)
            begin += count


def gather(
    const double[:, :, ::1] spectra, int64_t length, const int64_t[::1] frequencies, double[:, :, ::1] out
):
    """Copy some frequencies from the layout of `fold` to that of a ring."""
    cdef Py_ssize_t k, group
    cdef int64_t frequency, stride = length // (spectra.shape[2] // 2)
    cdef const double* pair
    cdef bint mirrored
    with nogil:
        for k in range(frequencies.shape[0]):
            mirrored = 2 * (frequencies[k] % stride) > stride
            frequency = length - frequencies[k] if mirrored else frequencies[k]
            for group in range(out.shape[0]):
                pair = &spectra[group, frequency % stride, 2 * (frequency // stride)]
                out[group, 0, k], out[group, 1, k] = pair[0], -pair[1] if mirrored else pair[1]


def sift(
    const double[:, :, ::1] spectra,
    int64_t length,
    const int64_t[::1] lags,
    double slack,
    int64_t first,
    double allowance,
    bint summed,
    int64_t[::1] kept,
    double[:, ::1] fates,
    bint wide=True,
):
    """List the frequencies whose sizes, summed over the rows from `first` on, may exceed their allowance.

    `spectra` is laid out as `fold` leaves it, in (real, imaginary) pairs that are right to within `slack`. If
    the cells will be `summed`, frequency k counts for 1/k of its size. A kept frequency is at most exp(-y s)
    in row s, and is within its allowance from row u on: `fates` gets y and u. Returns how many are kept, and
    a bound on what all others add up to.
    """
    cdef Py_ssize_t _block, begin = 0, count, row, group, i, listed = 0, columns = spectra.shape[2] // 2
    cdef int64_t frequency, stride = length // columns, longest = lags[lags.shape[0] - 1]
    cdef double[DC_BLOCK] shares
    cdef double[DC_BLOCK] sizes
    cdef double[DC_BLOCK] tails
    cdef double[DC_BLOCK] lost
    cdef const double* pair
    cdef double decay, total, until, size, dropped = 0
    bound_tails = dc_tails_wide if wide and dc_has_wide() else dc_tails_plain
    with nogil:
        for _block in range((columns + DC_BLOCK - 1) // DC_BLOCK):
            count = min(<Py_ssize_t>DC_BLOCK, columns - begin)
            for i in range(count):
                shares[i] = 1.0 / max(stride * min(begin + i, columns - 1 - begin - i), 1) if summed else 1
                lost[i] = 0
            for row in range(spectra.shape[1]):
                # Those rows take so many steps or more. Most frequencies are ruled out so, with no logarithm.
                bound_tails(
                    count, &spectra[0, row, 2 * begin], lags.shape[0], spectra.shape[1] * spectra.shape[2],
                    slack, (max(first, 0) + longest - 1) // longest, shares, allowance, sizes, tails, lost,
                )
                for i in range(count):
                    if tails[i] <= allowance:
                        continue
                    frequency = row + stride * (begin + i)
                    if 2 * frequency > length:
                        if 2 * row % stride == 0:
                            continue  # This row holds its own conjugates.
                        frequency = length - frequency
                    # If the sum over lags m of |phi_m| exp(m y) is at most one, then by induction no row s
                    # exceeds exp(-y s). Each pass moves y toward the largest such value, and never past it.
                    decay = -log(sizes[i]) / longest
                    if lags.shape[0] > 1:
                        total = 0
                        for group in range(lags.shape[0]):
                            pair = &spectra[group, row, 2 * (begin + i)]
                            size = sqrt(pair[0] * pair[0] + pair[1] * pair[1]) + slack
                            total += size * exp(lags[group] * decay)
                        decay -= log(total) / longest
                    decay = max(decay, 1e-100)
                    until = log((1 + 1 / decay) / (allowance * (max(frequency, 1) if summed else 1))) / decay
                    if until > first:
                        kept[listed], fates[0, listed], fates[1, listed] = frequency, decay, until
                        listed += 1
                    else:
                        dropped += allowance
            for i in range(count):
                dropped += lost[i]
            begin += count
    return listed, dropped


def shorten(const double[:, :, ::1] ring, int64_t first, const double[::1] decays, double[::1] until):
    """Bring `until` forward by how far the ring, of the rows before `first`, is under its bound."""
    cdef Py_ssize_t k, age, slot, depth = ring.shape[0]
    cdef double largest, growth
    with nogil:
        for k in range(until.shape[0]):
            # The largest squared size, with each row carried forward to the latest at the rate of decay.
            largest, growth = 0, exp(-2 * decays[k])
            for age in range(first - depth, first):
                slot = (age + depth) % depth
                largest = max(largest * growth, ring[slot, 0, k] ** 2 + ring[slot, 1, k] ** 2 + 1e-300)
            until[k] += min(log(largest) / (2 * decays[k]) + first - 1, 0)


def record(
    double[:, :, ::1] ring,
    const double[:, :, ::1] steps,
    const int64_t[::1] lags,
    Py_ssize_t first,
    const int64_t[::1] offsets,
    double[:, ::1] spectra,
):
    """Advance through the rows from `first`. Row r keeps as many frequencies as fill its part of `spectra`.

    That part runs from offsets[r] to offsets[r + 1], and no part is longer than the one before it.
    """
    cdef Py_ssize_t row, slot, size, k
    with nogil:
        for row in range(offsets.shape[0] - 1):
            size, slot = offsets[row + 1] - offsets[row], (first + row) % ring.shape[0]
            _advance(ring, steps, lags, first + row, first + row + 1, size, True)
            for k in range(size):
                spectra[0, offsets[row] + k] = ring[slot, 0, k]
                spectra[1, offsets[row] + k] = ring[slot, 1, k]


def crossed(
    const double[:, ::1] spectra,
    const int64_t[::1] offsets,
    const int64_t[::1] frequencies,
    int64_t length,
    const double[:, :, ::1] steps,
    double drift,
    double[:, ::1] work,
    double[::1] out,
):
    """For each recorded row, the mean over steps of its running sum up to the step's rise.

    That mean takes z^w - 1 in `synthesise` to phi - 1, and w to `drift`. `work` (2, frequencies) is scratch.
    """
    cdef Py_ssize_t row, group, k
    cdef double x, y, cotangent, size
    with nogil:
        work[0, 0], work[1, 0] = drift / length, 0
        for k in range(1, offsets[1] - offsets[0]):
            x, y = -1, 0
            for group in range(steps.shape[0]):
                x, y = x + steps[group, 0, k], y + steps[group, 1, k]
            # 2 / (z - 1) is -1 - i cot(half a cell's angle).
            cotangent = 1 / tan(_angle(frequencies[k], 1, length))
            size = (0.5 if 2 * frequencies[k] == length else 1) / length
            work[0, k], work[1, k] = size * (y * cotangent - x), -size * (x * cotangent + y)
        for row in range(out.shape[0]):
            x = 0
            for k in range(offsets[row + 1] - offsets[row]):
                x += spectra[0, offsets[row] + k] * work[0, k] - spectra[1, offsets[row] + k] * work[1, k]
            out[row] = x


def synthesise(
    const double[:, ::1] spectra,
    const int64_t[::1] offsets,
    const int64_t[::1] frequencies,
    int64_t length,
    const int64_t[::1] rows,
    double[:, ::1] work,
    double[:, ::1] below,
    int lanes=8,
):
    """Fill some `rows` of `below` with running sums of their inverse real transforms, of `length` points.

    Frequency 0 comes first. The sum of z^j for j < w is (z^w - 1) / (z - 1), so the running sums are waves
    too. They are made in blocks of 2 * WAVE, outward from the block's middle, where the cosines are even and
    the sines odd. `work` is scratch, of SCRATCH rows with a column for each frequency of the longest of these
    rows. `lanes` caps the vector width.
    """
    cdef Py_ssize_t index, row, size, k, i, begin, cells = below.shape[1]
    cdef double even[DC_WAVE]
    cdef double odd[DC_WAVE]
    cdef double ramp[2 * DC_WAVE]
    cdef double block[2 * DC_WAVE]
    cdef double* real = &work[0, 0]
    cdef double* imag = &work[1, 0]
    # Vectors load fastest from the start of a cache line.
    cdef double* cosines = <double*>((<uintptr_t>&work[6, 0] + 63) & ~<uintptr_t>63)
    cdef double* sines = cosines + DC_WAVE * work.shape[1]
    cdef double* out
    cdef double slope, origin = 0, peak, line
    combine = dc_combine_wide if lanes >= 4 and dc_has_wide() else dc_combine_plain
    join = dc_join_wide if lanes >= 4 and dc_has_wide() else dc_join_plain
    turn = dc_turn_wide if lanes >= 4 and dc_has_wide() else dc_turn_plain
    if lanes >= 8 and dc_has_widest():
        combine = dc_combine_widest
    with nogil:
        _tabulate(frequencies, length, cosines, sines, work)
        for index in range(rows.shape[0]):
            row = rows[index]
            size, out = offsets[row + 1] - offsets[row], &below[row, 0]
            for k in range(size):
                real[k], imag[k] = spectra[0, offsets[row] + k], spectra[1, offsets[row] + k]
            slope, peak, begin = real[0] / length, 0, 0
            for i in range(2 * DC_WAVE):
                ramp[i] = slope * i
            turn(size, real, imag, &work[2, 0], &work[3, 0])
            while begin < cells:
                combine(size, real, cosines, even)
                combine(size, imag, sines, odd)
                if begin == 0:
                    origin = even[DC_WAVE - 1] + odd[DC_WAVE - 1]
                line = slope * begin - origin
                # Where round-off makes a sum fall, it is held level. The true sums never fall.
                if cells - begin >= 2 * DC_WAVE and join(even, odd, ramp, line, peak, out + begin):
                    peak = out[begin + 2 * DC_WAVE - 1]
                else:
                    join(even, odd, ramp, line, peak, block)
                    for i in range(min(cells - begin, <Py_ssize_t>(2 * DC_WAVE))):
                        peak = peak if peak > block[i] else block[i]
                        out[begin + i] = peak
                turn(size, real, imag, &work[4, 0], &work[5, 0])
                begin += 2 * DC_WAVE


cdef void _tabulate(
    const int64_t[::1] frequencies, int64_t length, double* cosines, double* sines, double[:, ::1] work
) noexcept nogil:
    """Rows 2 and 3 of `work` take a coefficient to the first block's middle, and 4 and 5 on to the next's."""
    cdef Py_ssize_t k, i
    cdef int64_t frequency
    cdef double size, angle, x, y, cosine, sine
    for k in range(work.shape[1]):
        frequency = frequencies[k]
        angle = _angle(frequency, 1, length)
        x, y = cos(angle), sin(angle)
        cosine, sine = (x - y) * (x + y), 2 * x * y
        # z - 1 is 2 i sin(angle) times half a cell's turn. All but the last frequency have a conjugate.
        size = 0 if frequency == 0 else (0.5 if 2 * frequency == length else 1) / (y * length)
        for i in range(DC_WAVE):
            cosines[k * DC_WAVE + i], sines[k * DC_WAVE + i] = x, y
            x, y = x * cosine - y * sine, x * sine + y * cosine
        angle = _angle(frequency, 2 * DC_WAVE - 2, length)
        work[2, k], work[3, k] = size * sin(angle), -size * cos(angle)
        angle = _angle(frequency, 4 * DC_WAVE, length)
        work[4, k], work[5, k] = cos(angle), sin(angle)


cdef inline double _angle(int64_t frequency, int64_t half_cells, int64_t length) noexcept nogil:
    return frequency * half_cells % (2 * length) * (M_PI / length)
