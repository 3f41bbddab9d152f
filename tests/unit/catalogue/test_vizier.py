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


OUTAGE = '<INFO ID="Error" name="Error" value="The database is away &amp; silent"/>'
FAILED = '<INFO name="QUERY_STATUS" value="ERROR">The database is away &amp; silent</INFO>'
ROWS = table("rot", "vsini", 9)


@pytest.mark.parametrize(
    "answer",
    [
        (200, votable(OUTAGE)),
        (200, votable(FAILED)),
        (200, votable(OUTAGE + FAILED).replace(b"<INFO", b"<v:INFO")),
        (200, votable(ROWS + OUTAGE)),
        (200, votable(ROWS.replace("</TABLE>", FAILED + "</TABLE>"))),
        (200, votable(ROWS)[:-90] + OUTAGE.encode()),
        (500, votable(OUTAGE)),
        (503, b"<html><style>p {}</style><p>The database is away & silent</p></html>"),
    ],
)
def test_an_outage_is_told_in_the_service_s_words_and_not_kept(server, tmp_path, answer):
    server.answer = answer
    with pytest.raises(InputError, match=r"It says: The database is away & silent\. Try again later"):
        read_catalogue(SOURCE)
    assert not list(tmp_path.rglob("*.vot"))


def test_an_unknown_catalogue_is_the_request_s_fault(server):
    server.answer = (200, votable('<INFO name="Error" value="Table or Catalog not found: J/sim/1/2"/>'))
    with pytest.raises(InputError, match=r"not found: J/sim/1/2\. Check the catalogue's name"):
        read_catalogue(SOURCE)


def test_a_copy_that_ends_in_an_error_is_replaced(server, tmp_path):
    read_catalogue(SOURCE)
    next(tmp_path.rglob("*.vot")).write_bytes(votable(ROWS + OUTAGE))
    assert [len(read_catalogue(SOURCE).values) for _ in range(2)] == [120, 120]
    assert len(server.queries) == 2


def test_a_saved_reply_keeps_the_service_s_words(read):
    assert "away & silent" in read(votable(ROWS + OUTAGE)).warnings[0]
    assert "away" in read("name\tvsini\nA\t1\n#INFO\tError=The database is away\n").warnings[0]
    with pytest.raises(InputError, match="away & silent"):
        read(votable(ROWS + FAILED))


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
