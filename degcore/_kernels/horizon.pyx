"""Where and when a walk can be, except with a stated small probability.

If E exp(a * rise - b * lag) <= 1, then exp(a * level - b * time) is a supermartingale, and by Doob's
inequality the walk ever passes the line a * level - b * time = log(1/risk) with probability at most
`risk`. Every limit here is the best of a few such lines.
"""

from libc.math cimport INFINITY, ceil, exp, fabs, floor, log, pow, sqrt

cdef enum:
    LINES = 14


def limits(
    const double[::1] lags,
    const double[::1] rises,
    const double[::1] weights,
    double near,
    double far,
    double risk,
    double[:, ::1] work,
):
    """The fields of a `Horizon` for thresholds from `near` to `far`. `work` has two rows of one per step."""
    cdef Py_ssize_t i, k
    cdef double[LINES] slopes
    cdef double[LINES] ahead
    cdef double[LINES] behind
    cdef double drift = 0, square = 0, duration = 0, noise = 0, longest = 0, least = 0, largest = 0
    cdef double gaussian, gentle, margin = -log(risk)
    with nogil:
        for i in range(lags.shape[0]):
            drift += weights[i] * rises[i]
            square += weights[i] * rises[i] * rises[i]
            duration += weights[i] * lags[i]
            longest, least = max(longest, lags[i]), min(least, rises[i])
            largest = max(largest, fabs(rises[i]))
        for i in range(lags.shape[0]):
            noise += weights[i] * (rises[i] - lags[i] * drift / duration) ** 2
        gaussian = sqrt(2 * margin / (far / drift * noise + drift * drift / 16))
        # At this slope the drift is sure to outweigh the noise, so a line that closes the horizon exists.
        gentle = min(drift / (2 * square), 1 / largest, gaussian / 4)
        for k in range(LINES):
            slopes[k] = gentle * pow(4 * gaussian / gentle, k / (LINES - 1.0))
            ahead[k] = _rate(lags, rises, weights, slopes[k], drift / duration, duration, work)
            behind[k] = -_rate(lags, rises, weights, -slopes[k], drift / duration, duration, work)

    cdef double first = -INFINITY, stop = INFINITY, lowest = -INFINITY, highest = INFINITY
    cdef double deepest = -INFINITY
    for k in range(LINES):
        first = max(first, (slopes[k] * near - margin) / ahead[k])
        if behind[k] > 0:
            stop = min(stop, (margin + slopes[k] * far) / behind[k])
    first, stop = max(0, floor(first - longest) + 1), ceil(stop) + 1
    for k in range(LINES):
        highest = min(highest, (margin + ahead[k] * (stop + longest)) / slopes[k])
        if behind[k] > 0:
            lowest = max(lowest, (behind[k] * first - margin) / slopes[k])
            deepest = max(deepest, -margin / slopes[k])
    if least == 0:
        lowest, deepest = max(lowest, 0), 0
    return int(first), int(stop), int(floor(lowest)), int(ceil(highest + far - near)), int(floor(deepest))


cdef double _rate(
    const double[::1] lags,
    const double[::1] rises,
    const double[::1] weights,
    double slope,
    double speed,
    double duration,
    double[:, ::1] work,
) noexcept nogil:
    """A nearly least rate with E exp(slope * rise - rate * lag) <= 1, or infinity."""
    cdef Py_ssize_t i, begin = 0, end, runs = 0
    cdef double top, total, moment, term
    cdef int _attempt
    # Neighbouring steps of one lag are summed once: row 0 gets the lags, and row 1 the logs of the sums.
    while begin < lags.shape[0]:
        end, top, total = begin, -INFINITY, 0
        while end < lags.shape[0] and lags[end] == lags[begin]:
            top = max(top, slope * rises[end])
            end += 1
        for i in range(begin, end):
            total += weights[i] * exp(max(slope * rises[i] - top, -500.0))
        work[0, runs], work[1, runs] = lags[begin], top + log(total)
        runs, begin = runs + 1, end

    # Jensen's inequality puts this left of the root, from where Newton's method climbs to it.
    cdef double excess, rate = slope * speed
    for _attempt in range(60):
        top, total, moment = -INFINITY, 0, 0
        for i in range(runs):
            top = max(top, work[1, i] - rate * work[0, i])
        for i in range(runs):
            term = exp(max(work[1, i] - rate * work[0, i] - top, -500.0))
            total += term
            moment += term * work[0, i]
        excess = top + log(total)
        if excess <= -1e-14:
            return rate
        if moment / total < 1e-9 * duration:
            break
        # Overshoot a little, so that the last rate is seen to be on the safe side.
        rate += (excess + 2e-14) * total / moment + 1e-5 * fabs(rate)
    return INFINITY
