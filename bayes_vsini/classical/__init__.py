"""The established deconvolutions, to set beside a posterior."""
