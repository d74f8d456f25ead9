"""A plant's measured output beside what other arrangements of inverters would have made of the same DC."""
