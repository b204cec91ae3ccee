"""Timings of symrel, beside its peers where they are installed. Run `python -m benchmarks`."""
