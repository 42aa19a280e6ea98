"""A child process helps to compile, is never needed, and never outlives its parent."""

import fcntl
import time

import pytest

from planners.kernels import precompile

LOADERS = """
    import fcntl, sys, time
    from pathlib import Path
    from tiny import search

    IS_CHILD = sys.argv[0].endswith("precompile.py")

    def first():
        search.plan(3)

    def wait_for_child():
        deadline = time.monotonic() + 120
        while not Path("child").exists():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def last():
        search.plan_twice(3)
        if IS_CHILD:
            Path("child").touch()

    def fail_in_child():
        if IS_CHILD:
            Path("child").touch()
            raise RuntimeError
        search.plan_twice(3)

    def hang_in_child():
        if IS_CHILD:
            with open("lock", "w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                Path("child").touch()
                time.sleep(120)

    def fail():
        raise KeyboardInterrupt

    def hang():
        print("hanging", flush=True)
        time.sleep(120)
"""


@pytest.fixture(autouse=True)
def loaders(tiny):
    tiny.write("loaders", LOADERS)


def program(names, cores=2, before=""):
    """It prints how many children it tried to start, and how it came by the last kernel."""
    return f"""
        import contextlib, sys
        from planners.kernels import precompile
        from tiny.loaders import *
        precompile.usable_cores = lambda: {cores}
        children = []
        sys.addaudithook(lambda name, _: name == "subprocess.Popen" and children.append(name))
        {before}
        try:
            precompile.run_loaders([{names}])
        except KeyboardInterrupt:
            hang()
        print(len(children), "loaded" if search.plan_twice.stats.cache_hits else "compiled")
    """


def child_is_alive(tiny):
    with (tiny.root / "lock").open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_the_child_compiles_from_the_back_and_is_not_started_once_all_is_cached(tiny):
    assert tiny.run(program("first, wait_for_child, last")) == "1 loaded"
    assert tiny.run(program("first, last")) == "0 loaded"


def test_the_parent_compiles_what_a_failed_child_did_not(tiny):
    assert tiny.run(program("first, wait_for_child, fail_in_child")) == "1 compiled"


def test_the_parent_compiles_all_if_no_child_can_be_started(tiny):
    assert tiny.run(program("first, last", before="sys.executable += '.gone'")) == "1 compiled"


def test_one_core_gets_no_child(tiny):
    assert tiny.run(program("first, last", cores=1)) == "0 compiled"


def test_there_is_no_child_without_a_disk_cache(tiny):
    blocked = tiny.folder / "__pycache__"
    blocked.touch()
    tiny.environment |= {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    assert tiny.run(program("first, last")) == "0 compiled"


def test_the_child_is_gone_when_a_loader_raises(tiny):
    with tiny.start(program("first, wait_for_child, fail, hang_in_child")) as parent:
        try:
            assert parent.stdout.readline() == "hanging\n"
            assert not child_is_alive(tiny)
        finally:
            parent.kill()


def test_the_child_ends_when_its_parent_is_killed(tiny):
    with tiny.start(program("first, wait_for_child, hang, hang_in_child")) as parent:
        try:
            assert parent.stdout.readline() == "hanging\n"
            assert child_is_alive(tiny)
        finally:
            parent.kill()
    deadline = time.monotonic() + 30
    while child_is_alive(tiny):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch):
    quota = tmp_path / "cpu.max"
    monkeypatch.setattr(precompile, "_CPU_QUOTA_FILE", quota)
    unlimited = precompile.usable_cores()
    quota.write_text("max 100000\n")
    assert precompile.usable_cores() == unlimited >= 1
    quota.write_text("50000 100000\n")
    assert precompile.usable_cores() == 0.5
