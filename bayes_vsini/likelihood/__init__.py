"""Distributions of true speed, and the probability that each gives to what a catalogue records."""
