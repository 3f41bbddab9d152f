"""Reading tables of v sin i as they were published.

`source` fetches the bytes and `formats` turns them into a `Table`, whatever they are. `columns` finds what matters in
it, `measurements` reads those cells in km/s, and `reader` runs the steps in order. Nothing here knows the model, and
astropy, pyarrow, openpyxl and astroquery are imported only for the inputs that need them.
"""

from .reader import Catalogue, read_catalogue

__all__ = ["Catalogue", "read_catalogue"]
