"""Simulation: seeded draws in blocks, shared among workers, and the tallies kept of them."""
