"""The physics of modules and strings: the single-diode model, shade, tracking and measured traces."""
