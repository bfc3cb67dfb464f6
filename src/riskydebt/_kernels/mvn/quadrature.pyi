# Only other kernels call this one, through its .pxd file.
