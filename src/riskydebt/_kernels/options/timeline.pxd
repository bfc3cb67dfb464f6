cdef extern from *:
    # Times within a third of a second differ by rounding, and are one date.
    const double SAME_TIME "1e-8"

# The columns of a timeline, which has a row for each node in time. Amounts are per unit of face.
cpdef enum Node:
    TIME
    PAID  # falls due at this time
    CALL  # dirty, once that is paid; infinite where there is no call
    PUT  # likewise; minus infinity where there is no put
    HALFWAY  # 1 at the middle of a step, where only an American call on the finer steps is used
    OUTSTANDING  # the principal during the step that ends here
    ACCRUED  # once what is due is paid
    FLOATING  # the coupons' rise a year for a unit rise in the short rate, during that step
    STREAM  # a continuous coupon, a year
    COLUMNS

# The columns of a bond's plan.
cpdef enum Plan:
    OPENING  # the first node at which it can be called or put
    AMERICAN  # whether it can be called on any day
    WHOLE  # whether the payments before the opening have nodes too
    FIRM_NODES  # of the grid, in the state of the firm
    RATE_NODES  # and in the short rate; a multiple of 8
    ENTRIES
