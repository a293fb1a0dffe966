"""How formulas run: kernels, blocks, threads and Numba."""
