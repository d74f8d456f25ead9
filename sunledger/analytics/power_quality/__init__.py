"""Unbalance, distortion and voltage quality, from trend rows and from sampled waveforms."""
