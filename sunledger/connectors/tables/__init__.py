"""From a grid and a mapping to blocks. `reading` finds header and layout, and picks the reader for them."""
