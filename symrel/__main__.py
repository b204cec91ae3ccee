"""`python -m symrel`, for where the command is not on PATH."""

from symrel.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
