"""Grids and lattices, Fourier transforms (the only place that knows pyFFTW), and quadrature."""
