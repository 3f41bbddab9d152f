"""The rule for each of PyTensor's operations that can be compiled. `lowering.py` lists them, and says how they work."""
