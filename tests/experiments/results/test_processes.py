import os
import signal
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "experiments"]


def test_ctrl_c_stops_a_long_run_and_leaves_nothing(tmp_path):
    arguments = ["run", "--n", "100000", "--nu", "0.3", "--out", "a"]
    with subprocess.Popen(
        COMMAND + arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            while not os.listdir(tmp_path) and process.poll() is None:
                time.sleep(0.05)
            time.sleep(4)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1] == "Interrupted.\n"
        finally:
            process.kill()
    assert (process.returncode, os.listdir(tmp_path)) == (130, [])


def test_a_damaged_or_unusable_cache_costs_only_time(tmp_path):
    def run(cache):
        environment = os.environ | {"UNZIPFLOW_CACHE": str(cache)}
        arguments = ["run", "--n", "6", "--nu", "0.3", "--json"]
        done = subprocess.run(COMMAND + arguments, env=environment, capture_output=True, check=True)
        return done.stdout, done.stderr

    first = run(tmp_path)
    (entry,) = tmp_path.glob("jit_unzip*")
    entry.write_bytes(entry.read_bytes()[:1000])
    assert run(tmp_path) == run("/dev/null/cache") == first == (first[0], b"")
    assert entry.stat().st_size > 1000
