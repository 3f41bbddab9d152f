"""Reading tables of v sin i as they were published.

`sources` fetches the bytes, `formats` turns them into a `Table`, and `loading` tells which format they have. `meaning`
finds what matters in the table, for each of the `quantities`, and `reader` runs the steps in order. `joining` makes
groups of several sources. Nothing here knows the model, and astropy, pyarrow, openpyxl and astroquery are
imported only for the inputs that need them.
"""

from .reader import Catalogue, read_catalogue

__all__ = ["Catalogue", "read_catalogue"]
