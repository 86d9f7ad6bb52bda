"""Curves that the life model evaluates many times."""

from libc.math cimport M_SQRT1_2, erfc, exp, fabs


cdef inline (double, double, double) _integrals(double power, double length) noexcept nogil:
    """The value of exp(power x) at `length`, and the integrals of it, and of x times it, up to there."""
    cdef double x = power * length, grown = exp(x if x < 200 else 200)
    if fabs(x) < 1e-3:
        return (
            grown,
            length * (1 + x / 2 + x * x / 6 + x * x * x / 24),
            length * length * (0.5 + x / 3 + x * x / 8),
        )
    return grown, (grown - 1) / power, (grown * (x - 1) + 1) / (power * power)


def integrate(
    const double[::1] knots,
    const double[::1] log_rates,
    double first_power,
    const double[::1] log_ages,
    double[::1] levels,
    double[::1] slopes,
    double[:, ::1] jacobian,
    double[:, ::1] table,
):
    """Integrate a rate whose log is piecewise linear in log age, from age zero to each of `log_ages`.

    Before the first knot the integral is the power `first_power` of age, and the last piece has no end.
    `slopes` is the derivative by log age. `jacobian`, unless it is empty, is that by `log_rates`. `table` is
    scratch: zeros, with a row for each knot and two more columns than knots.
    """
    cdef Py_ssize_t j, c, k, count = knots.shape[0]
    cdef double width, grown, plain, moment, scale
    with nogil:
        for k in range(count):
            table[k, count + 1] = exp(log_rates[k] + knots[k])
        table[0, 0] = table[0, count] = table[0, count + 1] / first_power
        for k in range(count - 1):
            width, scale = knots[k + 1] - knots[k], table[k, count + 1]
            grown, plain, moment = _integrals(1 + (log_rates[k + 1] - log_rates[k]) / width, width)
            for c in range(count + 1):
                table[k + 1, c] = table[k, c]
            table[k + 1, count] += scale * plain
            table[k + 1, k] += scale * (plain - moment / width)
            table[k + 1, k + 1] += scale * moment / width

        k = 0
        for j in range(log_ages.shape[0]):
            if not log_ages[j] > knots[0]:
                levels[j] = table[0, 0] * exp(first_power * (log_ages[j] - knots[0]))
                slopes[j] = first_power * levels[j]
                if jacobian.shape[0]:
                    for c in range(count):
                        jacobian[j, c] = levels[j] if c == 0 else 0
                continue
            while log_ages[j] < knots[k]:
                k -= 1
            while k < count - 2 and log_ages[j] >= knots[k + 1]:
                k += 1
            width, scale = knots[k + 1] - knots[k], table[k, count + 1]
            grown, plain, moment = _integrals(
                1 + (log_rates[k + 1] - log_rates[k]) / width, log_ages[j] - knots[k]
            )
            levels[j], slopes[j] = table[k, count] + scale * plain, scale * grown
            if jacobian.shape[0]:
                for c in range(count):
                    jacobian[j, c] = table[k, c]
                jacobian[j, k] += scale * (plain - moment / width)
                jacobian[j, k + 1] += scale * moment / width


def normal_cdf(const double[::1] scores, double[::1] out):
    """Set `out` to the standard normal CDF."""
    cdef Py_ssize_t j
    with nogil:
        for j in range(scores.shape[0]):
            out[j] = 0 if scores[j] < -39 else 1 if scores[j] > 9 else erfc(-M_SQRT1_2 * scores[j]) / 2


def invert_rows(
    const double[:, ::1] table, const double[::1] nodes, const double[::1] points, double[:, ::1] out
):
    """Set out[i] to numpy.interp(points, table[i], nodes), for rows that never fall."""
    cdef Py_ssize_t i, j, k, last = nodes.shape[0] - 1
    cdef double x
    with nogil:
        for i in range(table.shape[0]):
            k = 0
            for j in range(points.shape[0]):
                x = points[j]
                if x >= table[i, last] or not x >= table[i, 0]:
                    out[i, j] = nodes[last if x >= table[i, last] else 0]
                    continue
                while x < table[i, k]:
                    k -= 1
                while x >= table[i, k + 1]:
                    k += 1
                out[i, j] = nodes[k] + (nodes[k + 1] - nodes[k]) * (
                    (x - table[i, k]) / (table[i, k + 1] - table[i, k])
                )


def move_quantiles(
    const double[::1] scores, const double[:, ::1] profiles, const double[:, ::1] moves, double[:, ::1] out
):
    """Set out[i, j] to q + moves[i, 2] a + moves[i, 3] b, or to the value before it if that is greater.

    q, a and b are the columns of `profiles`, read at the score moves[i, 0] scores[j] + moves[i, 1]. Past the
    ends of `scores`, q goes straight on, and a and b stay as they are.
    """
    cdef Py_ssize_t i, j, k, last = scores.shape[0] - 1
    cdef double z, part, value
    with nogil:
        for i in range(moves.shape[0]):
            k = 0
            for j in range(last + 1):
                z = moves[i, 0] * scores[j] + moves[i, 1]
                while k < last - 1 and z >= scores[k + 1]:
                    k += 1
                part = (z - scores[k]) / (scores[k + 1] - scores[k])
                value = profiles[k, 0] + part * (profiles[k + 1, 0] - profiles[k, 0])
                part = 0 if part < 0 else 1 if part > 1 else part
                value += moves[i, 2] * (profiles[k, 1] + part * (profiles[k + 1, 1] - profiles[k, 1]))
                value += moves[i, 3] * (profiles[k, 2] + part * (profiles[k + 1, 2] - profiles[k, 2]))
                out[i, j] = out[i, j - 1] if j and value < out[i, j - 1] else value
