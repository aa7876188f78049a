"""Lesson 15's scenarios: other loads, other plants running, other damping, and each N-1 contingency."""
