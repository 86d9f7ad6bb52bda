"""Cut plain text into columns, and read their cells. In a column, NUL stands between the cells."""

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy

cdef enum:
    LONGEST_CELL = 1000

cdef double[23] POWERS = [float(10**power) for power in range(23)]


cdef Py_ssize_t locate(
    const unsigned char* text, Py_ssize_t size, unsigned char delimiter, int32_t[:, :, ::1] spans
) noexcept nogil:
    """Find where each trimmed cell begins and ends. The number of rows, or 0 if a line is not plain."""
    cdef Py_ssize_t at = 0, row = 0, column = 0, width = spans.shape[1], begin, end
    cdef unsigned char stop
    while at < size:
        while text[at] == c" ":
            at += 1
        stop = c'"' if text[at] == c'"' else delimiter
        at += stop != delimiter
        begin = at
        while text[at] != stop and text[at] >= c" " and text[at] != c'"':
            at += 1
        end = at
        at += stop != delimiter and text[at] == stop
        if (stop != delimiter and at == end) or (text[at] != delimiter and text[at] != c"\n"):
            return 0
        if end - begin > LONGEST_CELL or row == spans.shape[0]:
            return 0
        while begin < end and text[begin] == c" ":
            begin += 1
        while begin < end and text[end - 1] == c" ":
            end -= 1
        if column < width:
            if begin == end and delimiter == c" ":
                return 0
            spans[row, column, 0], spans[row, column, 1] = begin, end
        elif begin < end:
            return 0
        column += 1
        if text[at] == c"\n":
            if column < width:
                return 0
            row, column = row + 1, 0
        at += 1
    return row


def cut(
    const unsigned char[::1] text,
    unsigned char delimiter,
    int32_t[:, :, ::1] spans,
    unsigned char[::1] out,
    int64_t[::1] ends,
):
    """Write the columns of `text`, which ends in a line feed, to `out`, and their ends to `ends`.

    Returns the number of rows. It is 0 if a line has too few cells or too many, a control character, or
    quotation marks anywhere but round a whole cell. `spans` is work space of shape (lines, width, 2).
    """
    cdef Py_ssize_t rows, row, column, size, at = 0
    with nogil:
        rows = locate(&text[0], text.shape[0], delimiter, spans)
        for column in range(spans.shape[1]):
            for row in range(rows):
                size = spans[row, column, 1] - spans[row, column, 0]
                memcpy(&out[at], &text[spans[row, column, 0]], size)
                out[at + size] = 0
                at += size + 1
            ends[column] = at
    return rows


def factorize(bytes column, int64_t[::1] codes, int32_t[::1] slots, int32_t[:, ::1] spans):
    """Number the distinct cells as they appear, note where each is first found, and return their count.

    `slots` is a hash table of zeros. Its size is a power of two, and more than the number of cells.
    """
    cdef const unsigned char* text = column
    cdef Py_ssize_t row, begin, at = 0, count = 0, code
    cdef uint64_t key, mask = slots.shape[0] - 1
    with nogil:
        for row in range(codes.shape[0]):
            # The hash is FNV-1a.
            begin, key = at, 14695981039346656037ULL
            while text[at]:
                key = (key ^ text[at]) * 1099511628211ULL
                at += 1
            key ^= key >> 32
            while True:
                code = slots[key & mask] - 1
                if code < 0:
                    code, count = count, count + 1
                    slots[key & mask], spans[code, 0], spans[code, 1] = count, begin, at
                    break
                if spans[code, 1] - spans[code, 0] == at - begin:
                    if memcmp(text + spans[code, 0], text + begin, at - begin) == 0:
                        break
                key += 1
            codes[row] = code
            at += 1
    return count


def parse(bytes column, double[::1] out):
    """Read bare numbers, with NaN for an empty cell, "NA" or "nan". False if a cell holds anything else.

    Up to 15 digits over a power of ten are both exact doubles, so their quotient is correctly rounded
    (Clinger, 1990). Other numbers go to Python's own parser, which needs the GIL.
    """
    cdef const char* at = column
    cdef const char* cell
    cdef char* end
    cdef Py_ssize_t row, digits, point
    cdef uint64_t whole
    for row in range(out.shape[0]):
        cell, whole, digits, point = at, 0, 0, -1
        at += at[0] == c"-" or at[0] == c"+"
        while c"0" <= at[0] <= c"9" or (at[0] == c"." and point < 0):
            if at[0] == c".":
                point = digits
            else:
                whole, digits = 10 * whole + (at[0] - c"0"), digits + 1
            at += 1
        if digits == 0:
            if at != cell:
                return False
            if at[0] | 32 == c"n" and at[1] | 32 == c"a":
                at += 3 if at[2] | 32 == c"n" else 2
            out[row] = NAN
        elif digits <= 15 and at[0] == 0:
            out[row] = whole / POWERS[0 if point < 0 else digits - point] * (-1 if cell[0] == c"-" else 1)
        else:
            out[row] = PyOS_string_to_double(cell, &end, NULL)
            at = end
        if at[0]:
            return False
        at += 1
    return True
