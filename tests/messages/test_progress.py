import io
import itertools

from skyquant.messages import progress


def test_the_python_api_is_silent(capsys):
    progress.say("Reading")
    assert list(progress.track([1, 2], "Fitting")) == [1, 2]
    assert capsys.readouterr().out == ""


def test_slow_work_prints_plain_lines_into_a_pipe(capsys, monkeypatch):
    monkeypatch.setattr(progress.time, "monotonic", itertools.count(step=2).__next__)
    with progress.shown():
        list(progress.track(range(4), "Fitting"))
    assert capsys.readouterr().out == "Fitting: 1 of 4\nFitting: 3 of 4\n"


def test_slow_work_shows_a_bar_in_a_terminal(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdout", terminal)
    monkeypatch.setattr("tqdm.std.time", itertools.count().__next__)
    with progress.shown():
        list(progress.track(range(4), "Fitting"))
    assert "\rFitting:  50%|" in terminal.getvalue()
