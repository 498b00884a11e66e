import errno
import itertools
import os
import signal
import subprocess
import sys
import threading

import pytest
from running import contents

from assemblyframe import OutputError
from assemblyframe.formats.atomic import check_output, write_text
from assemblyframe.formats.folder import OutputFolder

NAMES = ("first", "optional", "marker")
OLD = dict.fromkeys(NAMES, b"old")
NEW = {"first": b"new", "marker": b"new"}
# Writes NEW, and sends itself a signal just before its nth operation on a file.
STOPPED_WRITER = """
import os, sys
from assemblyframe.formats.folder import OutputFolder
folder, left, stop = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
def count(event, _arguments):
    global left
    if event in ("os.rename", "os.remove", "os.rmdir", "ctypes.dlopen"):
        left -= 1
        if left == -1:
            os.kill(os.getpid(), stop)
with OutputFolder(folder, ("first", "optional", "marker"), True).staged() as staging:
    for name in ("first", "marker"):
        (staging / name).write_text("new")
    sys.addaudithook(count)
"""


def fill(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


def publish(folder, **options):
    with OutputFolder(folder, NAMES, **options).staged() as staging:
        fill(staging, NEW)


def after_each_stop(tmp_path, earlier, stop):
    for steps in itertools.count():
        folder = fill(tmp_path / str(steps) / "out", earlier)
        arguments = [sys.executable, "-c", STOPPED_WRITER, folder, str(steps), str(int(stop))]
        if subprocess.run(arguments, capture_output=True).returncode == 0:
            assert steps > 2
            return
        yield {name: data for name, data in contents(folder).items() if not name.startswith(".")}


@pytest.mark.parametrize("existing", [".", "a", "a/b/out"])
def test_a_missing_or_empty_folder_is_accepted(tmp_path, existing):
    fill(tmp_path / existing, {})
    publish(tmp_path / "a/b/out")
    assert contents(tmp_path) == {f"a/b/out/{name}": data for name, data in NEW.items()}


@pytest.mark.parametrize("others", [{}, {"notes.txt": b"mine"}])
def test_earlier_results_go_only_by_force_and_other_files_stay(tmp_path, others):
    folder = fill(tmp_path / "out", OLD | others)
    with pytest.raises(OutputError, match="--force"):
        publish(folder)
    assert contents(folder) == OLD | others
    publish(folder, force=True)
    assert contents(folder) == NEW | others
    assert os.listdir(tmp_path) == ["out"]


def test_the_current_folder_and_a_linked_one_stay_what_they_are(tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(fill(tmp_path / "out", OLD))
    publish(tmp_path / "link", force=True)
    assert (tmp_path / "link").is_symlink()
    monkeypatch.chdir(tmp_path / "out")
    publish(".", force=True)
    assert sorted(os.listdir()) == sorted(NEW)


def test_an_input_is_not_overwritten_under_any_name(tmp_path):
    folder = fill(tmp_path / "out", OLD)
    (tmp_path / "reads").symlink_to(folder / "optional")
    with pytest.raises(OutputError, match="also an input"):
        publish(folder, force=True, inputs=(tmp_path / "reads",))
    with pytest.raises(OutputError, match="also an input"):
        check_output(folder / "optional", force=True, inputs=[tmp_path / "reads"])
    assert contents(folder) == OLD


def test_results_that_appear_meanwhile_are_not_replaced(tmp_path):
    with pytest.raises(OutputError, match="--force"), OutputFolder(tmp_path / "out", NAMES).staged():
        fill(tmp_path / "out", OLD)
    assert contents(tmp_path / "out") == OLD


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux swaps two folders in one step")
def test_a_kill_at_any_step_leaves_the_old_results_or_the_new(tmp_path):
    states = list(after_each_stop(tmp_path, OLD, signal.SIGKILL))
    assert all(state in (OLD, NEW) for state in states)
    assert OLD in states and NEW in states


def test_among_other_files_an_interrupt_waits_and_a_kill_leaves_no_false_marker(tmp_path):
    mine = {"notes.txt": b"mine"}
    assert all(state == NEW | mine for state in after_each_stop(tmp_path / "int", OLD | mine, signal.SIGINT))
    for state in after_each_stop(tmp_path / "kill", OLD | mine, signal.SIGKILL):
        assert "marker" not in state or state in (OLD | mine, NEW | mine)


def test_what_a_killed_run_left_is_cleared_once_it_is_old(tmp_path):
    old, recent = (fill(tmp_path / f".assemblyframe-partial-{name}", {}) for name in ("old", "recent"))
    os.utime(old, (0, 0))
    publish(tmp_path / "out")
    assert (old.exists(), recent.exists()) == (False, True)


def test_a_file_survives_a_full_disk(tmp_path):
    def until_full():
        yield "new"
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(OutputError, match=r"first: No space.*Free some space"):
        write_text(fill(tmp_path, OLD) / "first", until_full())
    assert contents(tmp_path) == OLD


def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=write_text, args=(pipe, ["text"]))
    writer.start()
    assert pipe.read_text() == "text"
    writer.join()
    assert pipe.is_fifo()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_ends_a_command_that_cannot_hear_it_and_leaves_nothing(tmp_path, stop):
    script = """
import contextlib, signal, sys, time
signal.signal(signal.SIGHUP, signal.SIG_DFL)
from assemblyframe.cli import app, main
from assemblyframe.formats.atomic import whole_file
def deaf(_arguments):
    with whole_file(sys.argv[1]):
        while True:
            with contextlib.suppress(KeyboardInterrupt):
                print("writing", flush=True)
                time.sleep(60)
app.run = deaf
main()
"""
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "out"], stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        assert os.listdir(tmp_path)
        run.send_signal(stop)
        assert run.wait(30) == 130
    assert not os.listdir(tmp_path)


def test_under_nohup_a_closed_terminal_stops_nothing():
    script = """
import signal, time
from assemblyframe.cli import app, main
app.run = lambda _arguments: signal.raise_signal(signal.SIGHUP) or time.sleep(1) or 0
signal.signal(signal.SIGHUP, signal.SIG_IGN)
main()
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
