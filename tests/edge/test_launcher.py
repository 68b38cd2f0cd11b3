import subprocess
import sys


def test_help_lists_the_commands_without_importing_them():
    code = "import sys; from edge.launcher import main; main([]); print('numpy' in sys.modules)"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "Forecast every series" in out
    assert out.endswith("False\n")


def test_a_missing_extra_says_what_to_install():
    code = "import sys; sys.modules['pandas'] = None; import edge.__main__"
    done = subprocess.run([sys.executable, "-c", code, "forecast"], capture_output=True, text=True)
    assert done.returncode == 2
    assert 'pip install ".[models]"' in done.stderr


def test_a_missing_file_exits_2_with_one_message(metercast, tmp_path):
    code, out, err = metercast("forecast", tmp_path / "absent.csv")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "absent.csv" in err
