from karvan.engines.protocol import Standing
from karvan.launch.run.progress import Bar, Lines, Status


def test_a_log_gets_few_plain_lines(capsys):
    lines = Lines()
    for second in range(3600):
        lines.show(Status(second, 1000 * second, second / 3600, Standing(12.5, second > 0)))
    log = capsys.readouterr().err.splitlines()
    assert log[:2] == [
        "  0%  0.0 s  no feasible plan yet",
        "  0%  1.0 s  1,000 iterations  best 12.5",
    ]
    assert len(log) < 50


def test_a_terminal_gets_a_bar_and_its_cursor_back(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    bar = Bar()
    bar.show(Status(5, 1000, 0.5, Standing(12.5, True)))
    bar.close()
    shown = capsys.readouterr().err
    assert "50%" in shown
    assert "best 12.5" in shown
    assert "\x1b[?25h" in shown
