"""The drawing behind `symrel.plot`."""
