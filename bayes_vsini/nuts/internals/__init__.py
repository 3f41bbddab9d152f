"""The fast path: all that leans on what nutpie and PyTensor do not promise. Only `nuts.target` may import it."""
