"""What kernels are built from: the cache, vectors, portable exp and log, and random numbers."""
