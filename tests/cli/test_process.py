"""The command line as a real process: pipes, signals, full disks and caps on memory."""

import gzip
import os
import resource
import signal
import subprocess
import sys

import pytest

FRAMEKIT = [sys.executable, "-m", "framekit"]
LONG = [*FRAMEKIT, "orbit", "nominal", "--time", "2024-03-01", "--until", "2024-03-08"]


def started():
    process = subprocess.Popen(LONG, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stdout.readline().startswith("sat,")
    return process


def test_a_closed_pipe_is_quiet():
    with started() as process:
        process.stdout.close()
        assert process.stderr.read() == ""


def test_ctrl_c_is_quiet():
    with started() as process:
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1].strip() == ""
        assert process.returncode == 130


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_one_message():
    with open("/dev/full", "w") as full:
        result = subprocess.run(LONG, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert result.stderr == "error: Cannot write the output: No space left on device.\n"


def capped(*arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 2**29, 3 * 2**29))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    result = subprocess.run(
        [*FRAMEKIT, *arguments], preexec_fn=limit, env=environment, capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (1, "")
    return result.stderr


def test_the_limits_refuse_under_a_cap_on_memory_and_time(tmp_path):
    (tmp_path / "huge.gz").write_bytes(gzip.compress(b"0" * 2**24) * 512)  # 8 GiB unpacked
    assert "limit of 512 MiB" in capped("info", tmp_path / "huge.gz")
    with open("samples/gps.rnx") as sample:
        (tmp_path / "long.rnx").write_text(sample.read() + "1" * 10**7 + "\n")
    assert "limit of 100,000 characters" in capped("info", tmp_path / "long.rnx")
    assert "limit for one command" in capped(*LONG[3:], "--step", "0.001")
