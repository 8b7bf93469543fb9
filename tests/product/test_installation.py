"""The package as users install it, away from the checkout."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT, command


def call(*arguments, cwd):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_installed_package_runs_its_example(way, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "results", "dist"))
    if way == "wheel":
        call(sys.executable, "-m", "build", cwd=source)
        (package,) = (source / "dist").glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
        for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
            call("git", *arguments, cwd=source)
        package = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, package, cwd=tmp_path)
    assert str(site) in call(sys.executable, "-c", "import emtp_bridge; print(emtp_bridge.__file__)", cwd=site)
    for arguments in (["example", "crossbonded_cable"], ["run", "crossbonded_cable.toml", "--engine", "builtin"]):
        done = command(*arguments, cwd=tmp_path, PYTHONPATH=str(site))
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "results" / "crossbonded_cable" / "report.html").exists()
