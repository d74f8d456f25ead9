"""From columns of text to numbers, a whole column at a time."""
