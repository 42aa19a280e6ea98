"""A kernel is compiled again when, and only when, source that goes into it has changed."""

import os
import shutil

import pytest

PLAN = """
    from tiny.search import plan
    print(plan(3), "loaded" if plan.stats.cache_hits else "compiled")
"""


def cache_files(folder):
    return {path.name for path in folder.rglob("*.nb[ic]")}


@pytest.mark.parametrize(
    ("module", "old", "new", "result"),
    [
        ("timing", "+ 20", "+ 40", 1043),
        ("tides", "minute + FOREVER", "FOREVER - minute", 1017),
        ("model", "1000", "2000", 2023),
    ],
    ids=["helper", "helper of a helper", "constant"],
)
def test_a_change_in_another_file_compiles_the_kernel_again(tiny, module, old, new, result):
    assert tiny.run(PLAN) == "1023 compiled"
    tiny.edit(module, old, new)
    assert tiny.run(PLAN) == f"{result} compiled"


def test_new_file_times_and_edits_to_the_rest_of_the_model_keep_the_cache(tiny):
    tiny.run(PLAN)
    tiny.edit("terminal", "1", "2")
    tiny.edit("model", "FOREVER", "OTHER = 5\nFOREVER")
    for path in tiny.folder.glob("*.py"):
        os.utime(path, (1e9, 1e9))
    assert tiny.run(PLAN) == "1023 loaded"


def test_a_process_that_runs_during_an_upgrade_does_not_cache_its_old_code_as_new(tiny):
    upgrade_then_plan = """
        from pathlib import Path
        from tiny.search import plan
        path = Path("tiny/timing.py")
        path.write_text(path.read_text().replace("+ 20", "+ 40"))
        print(plan(3))
    """
    assert tiny.run(upgrade_then_plan) == "1023"
    assert tiny.run(PLAN) == "1043 compiled"


def test_only_the_files_of_old_versions_and_of_removed_modules_are_deleted(tiny):
    tiny.run("from tiny.search import *; plan(3), plan_twice(3)")
    old = cache_files(tiny.folder)
    assert len(old) == 4
    for name in ("removed.kernel-12.py311.nbi", "tides.kernel-12.py311.nbi"):
        (tiny.folder / "__pycache__" / name).touch()
    tiny.edit("timing", "+ 20", "+ 40")
    tiny.run(PLAN)
    new = cache_files(tiny.folder)
    assert not old & new
    assert sorted(name.partition("-")[0] for name in new) == [
        "search.plan",
        "search.plan",
        "tides.kernel",
    ]


def test_a_copy_of_a_cache_folder_serves_as_the_image_needs(tiny):
    built, copy = tiny.root / "built", tiny.root / "copy"
    tiny.environment["NUMBA_CACHE_DIR"] = str(built)
    tiny.run(PLAN)
    assert not cache_files(tiny.folder)
    shutil.copytree(built, copy, copy_function=shutil.copy)
    tiny.environment["NUMBA_CACHE_DIR"] = str(copy)
    assert tiny.run(PLAN) == "1023 loaded"


def test_a_read_only_installation_uses_the_users_cache(tiny):
    (tiny.folder / "__pycache__").touch()  # Unlike permissions, this also stops root.
    home = tiny.root / "home"
    tiny.environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
    assert tiny.run(PLAN) == "1023 compiled"
    assert cache_files(home)
    assert tiny.run(PLAN) == "1023 loaded"


def test_kernels_run_with_nowhere_to_cache_them(tiny):
    blocked = tiny.folder / "__pycache__"
    blocked.touch()
    tiny.environment |= {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    assert tiny.run(PLAN) == "1023 compiled"
    assert not cache_files(tiny.root)
