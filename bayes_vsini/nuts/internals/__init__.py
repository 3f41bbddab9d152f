"""All that leans on what nutpie, PyTensor and Numba do not promise. Only `nuts.target` may import it."""
