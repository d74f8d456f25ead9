"""From the bytes of a file to its members, and from text in any encoding to UTF-8."""
