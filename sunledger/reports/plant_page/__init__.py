"""The part of a plant's page that follows the chosen period. Its figures are worked out here, and shown by `static`."""
