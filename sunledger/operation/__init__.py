"""What unattended operation adds to the pipeline: servers to fetch from, a plant's health, and alerts."""
