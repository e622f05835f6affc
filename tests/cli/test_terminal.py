"""What a command leaves on the terminal, and in the list of processes."""

import subprocess
import sys
import unicodedata

import psutil
import pytest
from waiting import wait_until

import fleetswitch

# It would set the window's title, clear the screen, and reverse the rest of the line.
NAME = "North\x1b]0;title\x07\x9b2J\u202eern"


def controls_in(text):
    return {letter for letter in text if unicodedata.category(letter) in ("Cc", "Cf")} - {"\n"}


def test_no_escape_code_in_a_name_reaches_the_terminal(cli, write):
    depots = write(f"name,lat,lon\n{NAME},39.25,-75.6\nSouth,38.95,-75.5\n", "North\x1b[2J.csv")
    planned = cli("plan", "10001", "--depots", depots, "--out", depots.stem)
    refused = cli("plan", "10001", "--no-fly", depots)
    assert (planned.code, refused.code) == (0, 2)
    printed = str(fleetswitch.plan("10001", depots=depots))
    for text in (planned.out, planned.err, refused.err, printed):
        assert "North" in text
        assert controls_in(text) == set()


def test_json_keeps_such_a_name_whole_and_escaped(cli, write):
    depots = write(f"name,lat,lon\n{NAME},39.25,-75.6\n")
    run = cli("plan", "10001", "--depots", depots, "--json")
    assert controls_in(run.out) == set()
    assert NAME in run.json["depots"][0].values()


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_workers_end_with_a_run_that_is_killed(ending, tmp_path):
    program = (
        "import pathlib, time\n"
        "from fleetswitch.jobs.workers import Workers\n"
        "def work(name): pathlib.Path(name).touch(); time.sleep(60)\n"
        "list(Workers(3).run_all(work, ['a', 'b']))"  # so one worker is idle
    )
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path) as run:
        are_working = wait_until(lambda: len(list(tmp_path.iterdir())) == 2, seconds=50)
        children = psutil.Process(run.pid).children(recursive=True)
        getattr(run, ending)()
    try:
        assert are_working
        assert len(children) >= 3
        assert wait_until(lambda: not any(map(is_running, children)), seconds=20)
    finally:
        for child in filter(is_running, children):
            child.kill()
