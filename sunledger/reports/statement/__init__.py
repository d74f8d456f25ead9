"""The energy statement for a period: its content, and how it is written and read back."""
