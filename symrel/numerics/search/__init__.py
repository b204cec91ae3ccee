"""The parts of the search for design points. `docs/search.md` says how they fit together."""
