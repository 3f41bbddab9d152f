import io
import sys

import pytest
from rich.live import Live

import bayes_vsini as bv
from bayes_vsini.nuts.internals import compiled
from bayes_vsini.progress import showing, step


def test_every_sampling_of_a_command_has_its_reason_above_it(cli):
    lines = cli("demo", "--out", "results").err.splitlines()
    report = lines[lines.index("Making the report …") :]
    again = [j for j, line in enumerate(report) if "Sampling" in line]
    assert len(again) == 4
    assert all("Testing the prior" in report[j - 1] for j in again)


def test_compiling_is_a_step_and_quiet_is_quiet(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("BAYES_VSINI_CACHE", str(tmp_path))
    monkeypatch.setattr(compiled, "functions", compiled.functions.__wrapped__)
    bv.fit(bv.demo_sample(), flexible=True, draws=50, retries=0)
    assert capsys.readouterr().err.count("Compiling the flexible model") == 1
    with showing(True):
        bv.fit(bv.demo_sample(), flexible=True, draws=50, retries=0, progress=False)
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_one_display_in_which_text_stays_text(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    started, start = [], Live.start
    monkeypatch.setattr(Live, "start", lambda self, **options: started.append(self) or start(self, **options))
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with pytest.raises(KeyboardInterrupt), showing(True), step("[red]outer"), showing(True), step("inner", 5):
        raise KeyboardInterrupt
    assert len(started) == 1
    assert not started[0].is_started
    assert "[red]outer" in screen.getvalue()
