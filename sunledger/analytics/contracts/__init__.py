"""What the plant was planned or promised to make."""
