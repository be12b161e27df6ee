"""A bar for a person, and plain lines for a file."""

import os
import pty
import re
from contextlib import suppress

from pyom.running import log
from tests.running import tiny


def test_plain_lines_give_simulated_time_speed_and_time_left(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(log, "_LINE_INTERVAL", 0.0)
    monkeypatch.setattr(log, "_watched", lambda: False)
    tiny.run(tmp_path)
    said = capsys.readouterr().out
    assert re.search(r"(?m)^ 50%  3.333 hours of 6.667 hours, \S+ years a day, \S+ \w+ left$", said)
    assert not set(said) & set("\r\x1b")
    assert set(said.splitlines()) < set(tiny.log(tmp_path).splitlines())
    assert "momentum.viscosity.coefficient: scaled to the grid" in said


def test_quiet_prints_nothing_but_keeps_the_log(tmp_path, capsys):
    tiny.run(tmp_path, tiny.steps(3), quiet=True)
    assert capsys.readouterr() == ("", "")
    assert re.search(r"step 3 .* volume .* heat .* salt .*residual", tiny.log(tmp_path))


def test_a_terminal_gets_a_bar_even_through_mpirun(tmp_path):
    screen, terminal = pty.openpty()
    command = "-m", "pyom", "run", tiny.write(tmp_path), "--out", tmp_path / "out"
    process, shown = tiny.start(1, *command, stdout=terminal, env={"TERM": "xterm"}), b""
    os.close(terminal)
    with suppress(OSError), open(screen, "rb", buffering=0) as file:
        while more := file.read(4096):
            shown += more
    assert tiny.finish(process).returncode == 0
    assert re.search(r"100%.* 6.667 hours of 6.667 hours, \S+ years a day", shown.decode())
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") > 0  # the cursor was hidden, and is back
    assert "\x1b" not in tiny.log(tmp_path / "out")


def test_a_closed_pipe_does_not_end_a_run(tmp_path):
    process = tiny.start(None, "-m", "pyom", "run", tiny.write(tmp_path), "--out", tmp_path / "out")
    process.stdout.close()
    assert (process.wait(tiny.PATIENCE), process.stderr.read()) == (0, "")
    assert "Finished" in tiny.log(tmp_path / "out")
