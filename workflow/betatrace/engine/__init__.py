"""Compiled kernels and the solvers that run them on batches of replicates."""
