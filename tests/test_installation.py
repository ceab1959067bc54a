"""The package as users get it: from a wheel or a git URL, outside the checkout, in a read-only folder."""

import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
pytestmark = pytest.mark.slow


def run(*command, **options):
    return subprocess.run([*map(str, command)], check=True, capture_output=True, text=True, **options)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The committed tree, as a clone without symbolic links has it."""
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--config", "core.symlinks=false", ROOT, folder)
    return folder


def install(source, target):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", target, source)
    return {
        path.relative_to(target): path.read_bytes()
        for path in (target / "colgen").rglob("*")
        if path.is_file()
    }


def test_a_wheel_and_a_git_url_install_the_same_package_which_solves_the_bundled_instance(clone, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clone)  # the wheel comes from the sdist
    site = tmp_path / "site"
    files = install(next((tmp_path / "dist").glob("*.whl")), site)
    assert install(f"git+{clone.as_uri()}", tmp_path / "from_git") == files
    assert [path.name for path in site.iterdir() if path.name in ("cuts", "problems", "tests")] == []

    for path in [site, *site.rglob("*")]:
        path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    (tmp_path / "cuts.py").write_text("raise SystemExit('a file of the user was imported')")
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "COLGEN_CACHE": str(tmp_path / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    options = {"cwd": tmp_path, "env": environment}
    assert run(
        sys.executable, "-c", "import colgen.oracles as o; print(o.__file__)", **options
    ).stdout.startswith(str(site))

    # Two first runs at once share one empty cache.
    command = [
        sys.executable,
        "-m",
        "colgen",
        "solve",
        "vrptw",
        clone / "examples/instances/fragile50.json",
        "--json",
    ]
    first = [
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
        for _ in range(2)
    ]
    outputs = [process.communicate() for process in first]
    later = run(*command, **options)
    for output, _ in [*outputs, (later.stdout, later.stderr)]:
        assert (json.loads(output)["status"], json.loads(output)["objective"]) == ("optimal", 895.4)
    assert any("ompiling" in progress for _, progress in outputs)
    assert "ompiling" not in later.stderr
    assert {path.relative_to(site) for path in (site / "colgen").rglob("*") if path.is_file()} == set(files)
