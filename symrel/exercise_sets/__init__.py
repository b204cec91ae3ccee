"""Variants of one problem for a class."""

from symrel.exercise_sets.drawing import exercises

__all__ = ["exercises"]
