"""What every method shares: validation, types, threads, executors, extras and SciPy's distributions."""
