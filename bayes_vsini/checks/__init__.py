"""Whether a posterior can be trusted: tests of fit, the Monte Carlo spread, and the say of the prior."""
