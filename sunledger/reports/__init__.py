"""Plotly figures and HTML pages. They open with no network."""
