"""Rows of CSV from columns, without the GIL.

Floats get the shortest digits that read back exactly, laid out as Python's repr does. Arrow's
writer is slower (benchmarks/test_csv_writer.py), quotes all text, and writes 100.0 as an integer.
The digits come from R. Giulietti, "The Schubfach way to render doubles" (2020), section 9.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

ctypedef unsigned char byte

cdef enum:
    LEAST_POWER = -292
    POWERS = 617  # of ten: enough to scale any double
    NUMBER_WIDTH = 24  # "-1.2345678901234567e-308"

cdef uint64_t LOW_HALF = 0xFFFFFFFF

# The leading 128 bits of each power of ten, rounded up; and "00" to "99". Constant after import.
cdef uint64_t power_high[POWERS]
cdef uint64_t power_low[POWERS]
cdef byte digit_pairs[200]

cdef struct Column:
    const double *numbers  # NULL in a column of text
    const int64_t *offsets
    const byte *text


cdef fill_tables():
    cdef int k
    for k in range(POWERS):
        exponent = <object>(k + LEAST_POWER)
        shift = <object>(127 - floor_log2_of_power(k + LEAST_POWER))
        above = int("1" + "0" * max(exponent, 0)) << max(shift, 0)
        below = int("1" + "0" * max(-exponent, 0)) << max(-shift, 0)
        power_high[k], power_low[k] = divmod(-(-above // below), 0x10000000000000000)
    for k in range(100):
        digit_pairs[2 * k] = c"0" + k // 10
        digit_pairs[2 * k + 1] = c"0" + k % 10


cdef inline int floor_log2_of_power(int exponent) noexcept nogil:
    return (exponent * 1741647) >> 19


fill_tables()


cdef inline uint64_t high_product(uint64_t a, uint64_t b) noexcept nogil:
    """The upper 64 bits of a × b, by halves because MSVC has no 128-bit integer."""
    cdef uint64_t first = (a >> 32) * (b & LOW_HALF) + ((a & LOW_HALF) * (b & LOW_HALF) >> 32)
    cdef uint64_t second = (a & LOW_HALF) * (b >> 32) + (first & LOW_HALF)
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32)


cdef inline uint64_t scaled(uint64_t x, int power) noexcept nogil:
    """The integer part of x times a tabled power, made odd where that is inexact."""
    cdef uint64_t carried = high_product(power_low[power], x)
    cdef uint64_t fraction = power_high[power] * x + carried
    return (high_product(power_high[power], x) + (fraction < carried)) | (fraction > 1)


cdef inline uint64_t shortest(uint64_t fraction, int biased, int *exponent) noexcept nogil:
    """The shortest decimal, times 10^exponent, that rounds to a positive finite double."""
    cdef uint64_t c = fraction | (<uint64_t>(biased > 0) << 52)
    cdef int q = max(biased, 1) - 1075
    cdef int lopsided = fraction == 0 and biased > 1  # the neighbour below is half as far
    cdef int k = (q * 1262611 - lopsided * 524031) >> 22  # floor log10 of the rounding interval
    cdef int shift = q + floor_log2_of_power(-k) + 1, power = -k - LEAST_POWER
    # In quarters of 10^k. An even c owns both ends of its interval.
    cdef uint64_t low = scaled((4 * c - 2 + lopsided) << shift, power) + (c & 1)
    cdef uint64_t middle = scaled((4 * c) << shift, power)
    cdef uint64_t high = scaled((4 * c + 2) << shift, power) - (c & 1)
    cdef uint64_t units = middle >> 2, tens = units // 10
    cdef bint down = low <= 40 * tens, up = 40 * tens + 40 <= high
    if units >= 10 and down != up:
        exponent[0] = k + 1
        return tens + up
    exponent[0] = k
    down, up = low <= 4 * units, 4 * units + 4 <= high
    if down == up:
        up = middle + (units & 1) > 4 * units + 2  # the nearer, or on a tie the even one
    return units + up


cdef inline byte *put(byte *out, const void *text, Py_ssize_t length) noexcept nogil:
    memcpy(out, text, length)
    return out + length


cdef inline byte *put_zeros(byte *out, int count) noexcept nogil:
    memset(out, c"0", count)
    return out + count


cdef byte *put_number(byte *out, double number) noexcept nogil:
    """Writes nothing for NaN, which stands for null."""
    cdef uint64_t bits, fraction, decimal
    cdef byte spelled[18]
    cdef int exponent, point, first = 18, end = 18
    if number != number:
        return out
    memcpy(&bits, &number, 8)
    if bits >> 63:
        out = put(out, b"-", 1)
    fraction, exponent = bits << 12 >> 12, <int>(bits << 1 >> 53)
    if number == 0 or exponent == 2047:
        return put(out, b"0.0", 3) if number == 0 else put(out, b"inf", 3)
    decimal = shortest(fraction, exponent, &exponent)
    while decimal:
        first -= 2
        put(spelled + first, digit_pairs + 2 * (decimal % 100), 2)
        decimal //= 100
    first += spelled[first] == c"0"
    point = end - first + exponent  # digits before the decimal point
    while spelled[end - 1] == c"0":
        end -= 1
    if point < -3 or point > 16:
        return put_scientific(out, spelled + first, end - first, point - 1)
    if point <= 0:
        return put(put_zeros(put(out, b"0.", 2), -point), spelled + first, end - first)
    if point >= end - first:
        out = put_zeros(put(out, spelled + first, end - first), point - (end - first))
        return put(out, b".0", 2)
    out = put(put(out, spelled + first, point), b".", 1)
    return put(out, spelled + first + point, end - first - point)


cdef byte *put_scientific(byte *out, const byte *digits, int count, int exponent) noexcept nogil:
    out = put(out, digits, 1)
    if count > 1:
        out = put(put(out, b".", 1), digits + 1, count - 1)
    out = put(out, b"e-", 2) if exponent < 0 else put(out, b"e+", 2)
    exponent = max(exponent, -exponent)
    if exponent >= 100:
        out = put(out, digit_pairs + 2 * (exponent // 100) + 1, 1)
    return put(out, digit_pairs + 2 * (exponent % 100), 2)


cdef bint starts_like_formula(const byte *text, Py_ssize_t length) noexcept nogil:
    # Apostrophes are passed over too, so that taking one off always gives the text back.
    cdef Py_ssize_t k
    for k in range(length):
        if text[k] not in b"' \n":
            return text[k] in b"=+-@\t\r"
    return False


cdef byte *put_text(byte *out, const byte *text, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t k
    cdef bint quoted = False
    for k in range(length):
        # Some spreadsheets split at semicolons and tabs, which would start a new cell.
        quoted |= text[k] in b'",;\t\r\n'
    if quoted:
        out = put(out, b'"', 1)
    if starts_like_formula(text, length):
        out = put(out, b"'", 1)
    if not quoted:
        return put(out, text, length)
    for k in range(length):
        if text[k] == c'"':
            out = put(out, b'"', 1)
        out = put(out, text + k, 1)
    return put(out, b'"', 1)


def format_rows(list columns, Py_ssize_t rows):
    """The rows as UTF-8. A column is an array of floats, or text as (offsets, bytes)."""
    cdef const double[::1] numbers
    cdef const int64_t[::1] offsets
    cdef const byte[::1] text
    cdef byte[::1] room
    cdef byte *out
    cdef Py_ssize_t row, k, width = len(columns), size = 1
    cdef Column *column
    cdef Column *table = <Column *>calloc(width + 1, sizeof(Column))
    if not table:
        raise MemoryError
    try:
        for k in range(width if rows else 0):
            if isinstance(columns[k], tuple):
                offsets, text = columns[k]
                if offsets.shape[0] != rows + 1 or offsets[rows] > text.shape[0]:
                    raise ValueError(f"column {k} doesn't have {rows} rows")
                table[k].offsets = &offsets[0]
                table[k].text = &text[0] if text.shape[0] else digit_pairs
                size += 2 * (offsets[rows] - offsets[0]) + 4 * rows
            else:
                numbers = columns[k]
                if numbers.shape[0] != rows:
                    raise ValueError(f"column {k} doesn't have {rows} rows")
                table[k].numbers = &numbers[0]
                size += (NUMBER_WIDTH + 1) * rows
        written = bytearray(size)
        room = written
        out = &room[0]
        with nogil:
            for row in range(rows):
                for k in range(width):
                    column = table + k
                    if column.numbers:
                        out = put_number(out, column.numbers[row])
                    else:
                        out = put_text(
                            out,
                            column.text + column.offsets[row],
                            column.offsets[row + 1] - column.offsets[row],
                        )
                    out = put(out, b",", 1) if k + 1 < width else put(out, b"\n", 1)
        return memoryview(written)[:out - &room[0]]
    finally:
        free(table)
