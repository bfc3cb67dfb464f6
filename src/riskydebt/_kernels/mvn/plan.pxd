"""The variables of Genz's integrand, in the order in which they are drawn."""


cdef struct Row:
    # One variable's limits on y[stage] + coefficients · y[:stage], for independent normals y.
    double low
    double high
    Py_ssize_t stage
    # Of the stage, in its first row: the mean of the normal that y is drawn from, and the log
    # of the probability within its limits on the likeliest path.
    double tilt
    double log_mass


cdef struct Plan:
    # Rows in order of stage. A stage has more than one only if the correlations are singular.
    Py_ssize_t size
    Py_ssize_t rank
    Row* rows
    double* coefficients  # size × size
    double log_scale  # of the samples' weights
    bint single  # precision is enough
