import pytest


@pytest.mark.parametrize(
    ("command", "option"), [("inspect", "--out"), ("events", "--out"), ("forecast", "--daily")]
)
def test_an_output_never_overwrites_the_input(metercast, tmp_path, command, option):
    content = "time,litres\n2024-01-01 00:00,1\n2024-01-01 00:01,2\n"
    (tmp_path / "flow.csv").write_text(content)
    (tmp_path / "link.csv").symlink_to(tmp_path / "flow.csv")
    run = metercast(command, tmp_path / "flow.csv", option, tmp_path / "link.csv")
    assert (run.code, (tmp_path / "flow.csv").read_text()) == (2, content)
    assert "would overwrite" in run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "a.csv", "--daily", "./a.csv"], "would overwrite a file that --daily writes"),
        (["--holidays", "days.txt", "--out", "days.txt"], "a file that this command reads"),
        (["--out", "."], "that is a folder"),
        (["--plot", "absent/a.png"], "there is no folder absent"),
        (["--plot", "a.gif"], "must end in one of"),
    ],
)
def test_an_output_that_cannot_be_had_is_refused_before_anything_is_read(
    metercast, tmp_path, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "days.txt").write_text("2024-01-01\n")
    run = metercast("forecast", "absent.csv", *options)
    assert (run.code, cause in run.err) == (2, True), run.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "file/model"], "is a file"),
        (["--out", "model", "--key", "file"], "not a PEM private key"),
    ],
)
def test_a_model_that_could_not_be_saved_is_not_trained(
    metercast, tmp_path, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("text")
    run = metercast("train", "forecast", "absent.csv", *options)
    assert (run.code, cause in run.err) == (2, True), run.err
