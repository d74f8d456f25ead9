"""Expected power, the operating state, and the losses of each interval."""
