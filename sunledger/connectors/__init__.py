"""Bytes in, readings out. `reading.read_file` is the entry; the other modules are its stages."""
