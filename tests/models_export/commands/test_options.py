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
