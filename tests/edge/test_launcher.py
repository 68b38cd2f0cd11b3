import subprocess
import sys

import pytest

OF_EXTRAS = ["pandas", "scipy", "onnx", "cryptography", "sqlalchemy", "fastapi", "mpy_cross"]
EXTRAS = {
    "demo --exit": "all",
    "inspect f": "models",
    "forecast f": "models",
    "backtest f --from 2024-01-01": "models",
    "events f": "models",
    "train forecast f --out d": "models",
    "generate f": "models",
    "reliability f": "models",
    "board build f": "all",
    "bridge serve --data d": "bridge",
    "sim scenario": "all",
}


def test_help_lists_the_commands_without_importing_them():
    code = "import sys; from edge.launcher import main; main([]); print('numpy' in sys.modules)"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "Forecast every series" in out
    assert out.endswith("False\n")


def test_help_says_what_every_command_does(metercast):
    lines = metercast("--help").out.partition("Commands:\n")[2].splitlines()
    assert len(lines) > len(EXTRAS)
    assert [line for line in lines if not line.endswith(".")] == []


@pytest.mark.parametrize("command", EXTRAS)
def test_on_the_base_install_a_command_says_which_extra_it_needs(command):
    code = f"import sys; sys.modules.update(dict.fromkeys({OF_EXTRAS})); import edge.__main__"
    arguments = [sys.executable, "-c", code, *command.split()]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f'pip install ".[{EXTRAS[command]}]"' in done.stderr


def test_a_missing_file_exits_2_with_one_message(metercast, tmp_path):
    code, out, err = metercast("forecast", tmp_path / "absent.csv")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "absent.csv" in err


def test_text_that_the_terminal_cannot_show_is_escaped(configure, monkeypatch):
    config = configure("""store = "città/g.db"
        meters = [{ name = "a", gpio = { line = 1, ml_per_pulse = 1 } }]""")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    command = [sys.executable, "-m", "edge", "gateway", "unit", config]
    assert rb"citt\xe0" in subprocess.run(command, capture_output=True).stdout
