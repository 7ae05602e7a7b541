"""How kernels are built and run: numba, the vector type, threads, and the two sweeps."""
