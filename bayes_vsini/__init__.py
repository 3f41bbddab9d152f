"""The distribution of true stellar rotation speeds, from a sample of v sin i."""
