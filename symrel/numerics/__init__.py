"""Compiled evaluation, design-point search, refinement, proof and sampling."""
