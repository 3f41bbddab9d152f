"""Monte Carlo studies: simulate many samples from known truths, fit each, and see what the methods deliver."""
