"""Downloads, from a stand-in for VizieR on loopback. The live service is never contacted."""

import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from bayes_vsini.catalogue import read_catalogue
from bayes_vsini.errors import InputError

pytest.importorskip("astroquery")

SOURCE = "vizier:J/sim/1/2"


def votable(inside):
    return f'<?xml version="1.0"?><VOTABLE version="1.4"><RESOURCE>{inside}</RESOURCE></VOTABLE>'.encode()


def table(name, column, n):
    rows = "".join(f"<TR><TD>{index}.3</TD></TR>" for index in range(n))
    field = f'<FIELD name="{column}" datatype="float" unit="km/s"/>'
    return f'<TABLE name="J/sim/1/2/{name}">{field}<DATA><TABLEDATA>{rows}</TABLEDATA></DATA></TABLE>'


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        query = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.queries.append(query)
        n = 120 if "-out.max=unlimited" in query else 50
        status, body = self.server.answer or (200, votable(table("rv", "RV", 3) + table("rot", "vsini", n)))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        """Keep the test's output clean."""


@pytest.fixture(autouse=True)
def port(monkeypatch, tmp_path):
    """Point every test at a loopback port of its own on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("BAYES_VSINI_VIZIER_SERVER", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("BAYES_VSINI_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield closed


@pytest.fixture
def server(port, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.queries, server.answer = [], None
        monkeypatch.setenv("BAYES_VSINI_VIZIER_SERVER", f"http://127.0.0.1:{server.server_port}")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_all_rows_are_downloaded_once(server):
    first, second = read_catalogue(SOURCE), read_catalogue(SOURCE)
    assert (first.source, len(first.values), first.values[7]) == (SOURCE, 120, 7.3)
    assert second.values.tolist() == first.values.tolist()
    assert len(server.queries) == 1
    assert {"-source=J/sim/1/2", "-out.all"} <= {line.removesuffix("=2") for line in server.queries[0].split("\n")}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((503, b"busy"), "answered with an error"),
        ((200, b"<html>Log in</html>"), "not a VOTable"),
        ((200, votable("")), "no table"),
        ((200, votable('<INFO name="QUERY_STATUS" value="ERROR"/><INFO name="Error" value="unknown"/>')), "unknown"),
        ((200, votable(table("rot", "vsini", 9))[:-90]), "truncated"),
    ],
)
def test_a_bad_answer_is_explained_and_not_kept(server, answer, message):
    server.answer = answer
    with pytest.raises(InputError, match=message):
        read_catalogue(SOURCE)
    server.answer = None
    assert len(read_catalogue(SOURCE).values) == 120


def test_a_damaged_copy_is_named(server, tmp_path):
    read_catalogue(SOURCE)
    next(tmp_path.rglob("*.vot")).write_text("<VOTABLE")
    with pytest.raises(InputError, match=r"Delete .*\.vot"):
        read_catalogue(SOURCE)


def test_a_cache_that_cannot_be_written_only_warns(server, tmp_path):
    (tmp_path / "vizier").touch()
    assert "No copy" in read_catalogue(SOURCE).warnings[0]


def test_offline():
    with pytest.raises(InputError, match="offline"):
        read_catalogue(SOURCE)


def test_time_out(port, monkeypatch):
    port.listen()
    monkeypatch.setenv("BAYES_VSINI_VIZIER_TIMEOUT", "0.1")
    with pytest.raises(InputError, match=r"within 0\.1 s"):
        read_catalogue(SOURCE)


def test_without_astroquery(monkeypatch):
    monkeypatch.setitem(sys.modules, "astroquery.vizier", None)
    with pytest.raises(InputError, match="'vizier' extra"):
        read_catalogue(SOURCE)


@pytest.mark.parametrize("name", ["", "rotation", "J/sim/1\n-out.max=1"])
def test_bad_names(name):
    with pytest.raises(InputError, match="names no VizieR catalogue"):
        read_catalogue(f"vizier:{name}")
