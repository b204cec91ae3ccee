"""Marking of hand calculations and derivations."""
