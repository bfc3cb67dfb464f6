cpdef enum Status:
    OK = 0
    TOO_MANY_NODES = 1
    NO_MEMORY = 2
    NOT_CONVERGED = 3
