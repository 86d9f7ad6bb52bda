"""The Kalman filter and smoother of the life model. Unit i has the rows firsts[i] to firsts[i + 1].

A unit's readings have the covariance V = diag(gauge) + a random walk with the variances `steps` + Z D Z',
where Z is its three columns of `design` and D its `priors`. A scalar filter whitens the first two terms
(Durbin and Koopman, 2012, chapter 2). The third is then a regression, which stays accurate when the readings
are far more precise than the priors.
"""

from libc.math cimport fmax, sqrt
from libc.stdint cimport int64_t


cdef inline void _factor(double* m) noexcept nogil:
    """Replace the lower triangle of a 3 x 3 matrix by its Cholesky factor."""
    m[0] = sqrt(m[0])
    m[3] /= m[0]
    m[6] /= m[0]
    m[4] = sqrt(fmax(m[4] - m[3] * m[3], 1e-15 * m[4]))
    m[7] = (m[7] - m[6] * m[3]) / m[4]
    m[8] = sqrt(fmax(m[8] - m[6] * m[6] - m[7] * m[7], 1e-15 * m[8]))


cdef inline double _forward(const double* m, double* x) noexcept nogil:
    """Solve with the factor, and return the sum of squares of the solution."""
    x[0] /= m[0]
    x[1] = (x[1] - m[3] * x[0]) / m[4]
    x[2] = (x[2] - m[6] * x[0] - m[7] * x[1]) / m[8]
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2]


cdef inline void _backward(const double* m, double* x) noexcept nogil:
    x[2] /= m[8]
    x[1] = (x[1] - m[7] * x[2]) / m[4]
    x[0] = (x[0] - m[3] * x[1] - m[6] * x[2]) / m[0]


def smooth(
    const int64_t[::1] firsts,
    const double[::1] gauge,
    const double[::1] steps,
    const double[:, ::1] design,
    const double[:, ::1] priors,
    const double[:, ::1] columns,
    double[:, ::1] weighted,
    double[:, ::1] tails,
    double[:, :, ::1] effects,
    double[:, :, ::1] covariance,
    double[:, ::1] rows,
):
    """Set `weighted` to inv(V) columns, and `tails` to its sums from each row to the unit's last.

    `effects` is D Z' inv(V) columns, the posterior mean of the unit's effects, and `covariance` theirs.
    rows[j] becomes: the diagonal of inv(V); the sum of inv(V) over the rows and columns from j on; and
    row j of inv(V) Z D.
    """
    cdef Py_ssize_t i, j, a, b, c, first, end, width = columns.shape[1]
    cdef double variance, gain, weight, later, value
    cdef double[9] m
    cdef double[3] level, x, total
    with nogil:
        for i in range(firsts.shape[0] - 1):
            first, end, variance = firsts[i], firsts[i + 1], 0
            for a in range(3):
                level[a] = total[a] = 0
                for b in range(3):
                    m[3 * a + b] = (a == b) / priors[i, a]
                for c in range(width):
                    effects[i, a, c] = 0
            # The filter's levels for the columns wait in the unit's first row of `tails`.
            for c in range(width):
                tails[first, c] = 0
            for j in range(first, end):
                variance += steps[j]
                weight = 1 / (variance + gauge[j])
                gain = variance * weight
                variance = gain * gauge[j]
                rows[j, 0], rows[j, 1] = weight, gain
                for a in range(3):
                    rows[j, 2 + a] = x[a] = design[j, a] - level[a]
                    level[a] += gain * x[a]
                    for b in range(a + 1):
                        m[3 * a + b] += weight * x[a] * x[b]
                for c in range(width):
                    weighted[j, c] = value = columns[j, c] - tails[first, c]
                    tails[first, c] += gain * value
                    for a in range(3):
                        effects[i, a, c] += weight * x[a] * value

            _factor(m)
            for c in range(width + 3):
                for a in range(3):
                    x[a] = effects[i, a, c] if c < width else a == c - width
                _forward(m, x)
                _backward(m, x)
                for a in range(3):
                    if c < width:
                        effects[i, a, c] = x[a]
                    else:
                        covariance[i, a, c - width] = x[a]

            later = 0
            for j in range(end - 1, first - 1, -1):
                weight, gain = rows[j, 0], rows[j, 1]
                for c in range(width):
                    value = weighted[j, c]
                    for a in range(3):
                        value -= rows[j, 2 + a] * effects[i, a, c]
                    tails[j, c] = tails[j + 1, c] if j + 1 < end else 0
                    weighted[j, c] = weight * value - gain * tails[j, c]
                    tails[j, c] += weighted[j, c]
                for a in range(3):
                    x[a] = weight * rows[j, 2 + a] - gain * total[a]
                    total[a] += x[a]
                    level[a] = total[a]
                rows[j, 0] = weight + gain * gain * later - _forward(m, x)
                later = weight + (1 - gain) * (1 - gain) * later
                rows[j, 1] = later - _forward(m, level)
                _backward(m, x)
                for a in range(3):
                    rows[j, 2 + a] = x[a]


def misfit(
    const int64_t[::1] firsts,
    const double[::1] gauge,
    const double[::1] steps,
    const double[::1] residuals,
    double[::1] out,
):
    """Set out[i] to the unit's sum of squared, standardised innovations, with its effects held fixed."""
    cdef Py_ssize_t i, j
    cdef double level, variance, weight, value
    with nogil:
        for i in range(out.shape[0]):
            out[i] = level = variance = 0
            for j in range(firsts[i], firsts[i + 1]):
                variance += steps[j]
                weight = 1 / (variance + gauge[j])
                value = residuals[j] - level
                out[i] += weight * value * value
                level += variance * weight * value
                variance *= weight * gauge[j]


def accumulate(const int64_t[::1] firsts, double[:, ::1] values):
    """Replace each column by its running sums within each unit."""
    cdef Py_ssize_t i, j, c
    with nogil:
        for i in range(firsts.shape[0] - 1):
            for j in range(firsts[i] + 1, firsts[i + 1]):
                for c in range(values.shape[1]):
                    values[j, c] += values[j - 1, c]


cdef inline double _median(double a, double b, double c) noexcept nogil:
    return max(min(a, b), min(max(a, b), c))


def spikes(const int64_t[::1] firsts, const double[::1] values, double[::1] out):
    """Set `out` to each value less the running median of five, or of three beside a unit's ends.

    The ends follow Tukey's (1977) end-value rule. A lasting jump is no spike, and nor is anything in a unit
    with fewer than four values.
    """
    cdef Py_ssize_t i, j, first, last
    cdef const double* v
    with nogil:
        for i in range(firsts.shape[0] - 1):
            first, last = firsts[i], firsts[i + 1] - 1
            for j in range(first, last + 1):
                v = &values[j]
                if last - first < 3 or j == first or j == last:
                    out[j] = v[0]
                elif j == first + 1 or j == last - 1:
                    out[j] = _median(v[-1], v[0], v[1])
                else:
                    out[j] = _median(
                        v[0], max(min(v[-2], v[-1]), min(v[1], v[2])), min(max(v[-2], v[-1]), max(v[1], v[2]))
                    )
            if last - first >= 3:
                out[first] = _median(values[first], out[first + 1], 3 * out[first + 1] - 2 * out[first + 2])
                out[last] = _median(values[last], out[last - 1], 3 * out[last - 1] - 2 * out[last - 2])
            for j in range(first, last + 1):
                out[j] = values[j] - out[j]


def weigh(
    const int64_t[::1] firsts,
    const double[::1] exposure,
    const double[::1] rise,
    const double[::1] durations,
    const double[::1] variances,
    double bad,
    double end,
    double[::1] spikes,
    double[:, ::1] out,
):
    """Set the rows of `out` to each step's load, its variance, and the gauge's, and standardise `spikes`.

    A load is the squared change of `rise` over the change of `exposure`. `variances` are the gauge's, and the
    steps' per load and per duration. A spike's variance is `end` times as large at a unit's ends. One of
    `bad` standard deviations adds that variance to the gauge's, and others as their sixth power.
    """
    cdef Py_ssize_t i, j, first, last
    cdef double span, change, usual, excess
    with nogil:
        for i in range(firsts.shape[0] - 1):
            first, last = firsts[i], firsts[i + 1] - 1
            for j in range(first, last + 1):
                span = exposure[j] - (exposure[j - 1] if j > first else 0)
                change = rise[j] - (rise[j - 1] if j > first else 0)
                out[0, j] = change * change / span if span > 0 else 0
                out[1, j] = variances[1] * out[0, j] + variances[2] * durations[j]
            for j in range(first, last + 1):
                usual = (out[1, j] if j > first else 0) + (out[1, j + 1] if j < last else 0)
                usual = variances[0] + usual / 2
                usual *= (end if j == first else 1) * (end if j == last else 1)
                spikes[j] /= sqrt(usual)
                excess = spikes[j] * spikes[j] / (bad * bad)
                excess = 1e8 if excess > 1e8 else excess
                out[2, j] = variances[0] + usual * excess * excess * excess
