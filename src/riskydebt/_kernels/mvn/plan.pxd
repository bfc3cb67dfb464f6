from riskydebt._kernels.mvn.box cimport Box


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


cdef int order_variables(
    const Box* box, Py_ssize_t leading, Plan* plan, double* means
) except -1 nogil
