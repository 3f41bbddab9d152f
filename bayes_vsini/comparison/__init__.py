"""Setting a posterior against something else: other models, the data, repeated samples, other methods and groups."""
