"""A curve whose forward rates are flat between knots, read at many times."""


def log_discounts(
    const double[::1] starts,  # (pieces,), rising from 0
    const double[::1] logs,  # (pieces,): the log discount at each start
    const double[::1] forwards,  # (pieces,)
    const double[::1] times,  # (n,), in any order
    double[::1] out,  # (n,)
):
    """A payment mostly lies on the piece of the one before it, so that piece is tried first."""
    cdef Py_ssize_t k, span, piece = 0, last = starts.shape[0] - 1
    cdef double time
    with nogil:
        for k in range(times.shape[0]):
            time = times[k]
            if time < starts[piece] or (piece < last and time >= starts[piece + 1]):
                piece, span = 0, last + 1
                while span > 1:
                    piece += span // 2 * (starts[piece + span // 2] <= time)
                    span -= span // 2
            out[k] = logs[piece] - forwards[piece] * (time - starts[piece])
