"""The posterior of one model for one sample: how it is sampled, and what its draws say."""
