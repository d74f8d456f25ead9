"""Work on request: statements and their verification, sizing, design years and repair."""
