"""The objects that users hold, and the functions that make them.

Each class adds checking, plotting and saving to a plain result of an earlier stage, which is why they come last.
Matplotlib and the report are imported only when a figure or a page is asked for.
"""
