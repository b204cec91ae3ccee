"""Rigorous bounds on β, by branch and bound in ball arithmetic."""
