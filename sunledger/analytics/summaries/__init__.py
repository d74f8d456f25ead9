"""A plant's whole history, from its months' daily sums: what lasts, what adds up, and the events."""
