"""The three ways in which `sensitivities` differentiates an index."""
