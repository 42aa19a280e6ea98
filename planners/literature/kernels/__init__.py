"""The numba kernels that only the papers' methods use."""
