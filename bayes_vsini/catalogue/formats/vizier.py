"""Downloading a catalogue from VizieR through astroquery, with every row and column, and keeping a copy.

Published catalogues do not change, so the copy never expires and a second run needs no network. It is the VOTable as
it arrived, rather than astroquery's pickled response, so that other programs and versions can read it.
"""

from __future__ import annotations

import hashlib
import os
import re
from pathlib import Path

from ...errors import InputError
from ...files import writable_folder, write_bytes
from ...tables import printable
from .. import capacity
from ..cells import read_cell
from ..sources.decoding import decode
from ..sources.source import fetch
from ..table import Table
from .votable import read_votable, reported_error

PREFIX = "vizier:"
DEFAULT_SERVER = "https://vizier.cds.unistra.fr"
DEFAULT_TIMEOUT = 60.0
_TRY_LATER = "Try again later, name a mirror in BAYES_VSINI_VIZIER_SERVER, or download the table and give the file."
_CHECK_NAME = "Check the catalogue's name on VizieR's web site."
_NO_SUCH_TABLE = re.compile(
    r"(?:table|catalog)[^;]*(?:not found|unknown|not exist)|(?:no such|unknown) (?:table|catalog)", re.I
)


def download(source: str) -> list[Table]:
    """Return the tables of "vizier:CATALOGUE[/TABLE]"."""
    name = source[len(PREFIX) :].strip(" /")
    if not re.fullmatch(r"[\w+.-]+(/[\w+.-]+)+", name, re.ASCII):
        raise InputError(f"{source!r} names no VizieR catalogue. Write it as in vizier:J/A+A/560/A29/table4.")
    server = os.environ.get("BAYES_VSINI_VIZIER_SERVER", "").rstrip("/") or DEFAULT_SERVER
    server = server if "://" in server else f"https://{server}"
    copy = _cache_path(server, name)
    if copy.is_file():
        try:
            content = fetch(copy).content
            # A copy that reports an error may lack rows, and is replaced.
            if not _reported(content):
                return _tables(content, source, "VizieR's table was read from the copy kept earlier.")
        except InputError as error:
            raise InputError(f"The copy of {source} is damaged. Delete {copy} to download it again.") from error

    content = _request(server, name)
    if said := _reported(content):
        if _NO_SUCH_TABLE.search(said):
            raise InputError(f"VizieR has no table for {source}. It says: {said}. {_CHECK_NAME}")
        raise InputError(f"VizieR at {server} failed while answering for {source}. It says: {said}. {_TRY_LATER}")
    tables = _tables(content, source, f"The table was downloaded from {server}.")
    if not any(table.findings for table in tables):
        try:
            write_bytes(writable_folder(copy.parent) / copy.name, content)
        except InputError as error:
            for table in tables:
                table.warn(f"No copy of the download was kept. {error}", "BAYES_VSINI_CACHE names the folder.")
    return tables


def _reported(content: bytes) -> str | None:
    return reported_error(content.decode("utf-8", "replace"))


def _gist(content: bytes) -> str:
    """Return the start of what a page or a message says, as the end of a sentence."""
    page = content[:20_000].decode("utf-8", "replace")
    words = re.sub(r"<(script|style)\b.*?</\1>|<[^<>]*>", " ", page, flags=re.DOTALL | re.IGNORECASE)
    said = _reported(content) or " ".join(printable(words).split())[:200]
    return f" It says: {said.rstrip('.')}." if said else ""


def _cache_path(server: str, name: str) -> Path:
    from platformdirs import user_cache_path

    folder = Path(os.environ.get("BAYES_VSINI_CACHE") or user_cache_path("bayes-vsini"))
    digest = hashlib.sha256(f"{server} {name}".encode()).hexdigest()[:12]
    return folder / "vizier" / f"{name.replace('/', '_')[:100]}-{digest}.vot"


def _tables(content: bytes, source: str, note: str) -> list[Table]:
    capacity.check_bytes(len(content), source)
    if not re.search(rb"<(\w+:)?VOTABLE\b", content[:10_000]):
        raise InputError(f"The server's answer for {source} is not a VOTable.{_gist(content)} {_TRY_LATER}")
    tables = [table for table in read_votable(decode(content, source)[0], source) if table.n_rows]
    if not tables:
        raise InputError(f"VizieR has no table for {source}. {_CHECK_NAME}")
    for table in tables:
        table.notes.append(note)
    return tables


def _request(server: str, name: str) -> bytes:
    timeout = read_cell(os.environ.get("BAYES_VSINI_VIZIER_TIMEOUT") or str(DEFAULT_TIMEOUT)).value
    if not 0 < timeout < 1e6:
        raise InputError("BAYES_VSINI_VIZIER_TIMEOUT must be a positive number of seconds.")
    try:
        import requests
        from astroquery import cache_conf
        from astroquery.vizier import VizierClass
    except ImportError as error:
        raise InputError(
            "Reading from VizieR needs astroquery. Install this package with its 'vizier' extra, or run "
            "pip install astroquery."
        ) from error

    class Client(VizierClass):
        # astroquery takes only a host's name, and chooses the scheme itself.
        def _server_to_url(self, return_type: str = "votable") -> str:
            return f"{server}/viz-bin/{return_type}"

    try:
        client = Client(columns=["**"], row_limit=-1, timeout=timeout)
        with cache_conf.set_temp("cache_active", False):
            response = client.get_catalogs_async(name)
        response.raise_for_status()
    except requests.Timeout as error:
        raise InputError(
            f"VizieR at {server} did not answer within {timeout:g} s (BAYES_VSINI_VIZIER_TIMEOUT). {_TRY_LATER}"
        ) from error
    except requests.HTTPError as error:
        raise InputError(
            f"VizieR at {server} answered with an error ({error}).{_gist(response.content)} {_TRY_LATER}"
        ) from error
    except requests.RequestException as error:
        raise InputError(
            f"Cannot reach VizieR at {server}: you may be offline, or it may be down. {_TRY_LATER}"
        ) from error
    return bytes(response.content)
