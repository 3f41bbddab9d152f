"""Text tables that do not describe their own layout."""
