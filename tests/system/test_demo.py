import re
import signal
import subprocess

import httpx


def test_the_demo_rolls_out_a_model_serves_its_portal_and_ends_on_ctrl_c(program, tmp_path):
    with subprocess.Popen(
        [program("metercast"), "demo"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as demo:
        try:
            head = "".join(demo.stdout.readline() for _ in range(3))
            assert "Portal" in head, demo.stderr.read()
            response = httpx.get(
                re.search(r"http\S+", head)[0], follow_redirects=True, trust_env=False
            )
            assert "Password" in response.text
        finally:
            demo.send_signal(signal.SIGINT)
        progress = demo.communicate(timeout=60)[1]
    assert demo.returncode == 0
    assert "meters report running it" in progress
    assert "Traceback" not in progress
