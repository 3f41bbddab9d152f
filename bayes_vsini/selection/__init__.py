"""Setting posteriors against each other: several models of one sample, and two samples."""
