"""What a healthy inverter does, learnt from a fixed window of its history."""
