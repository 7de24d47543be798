"""`./run` on a machine with no Pango, where the system's tools are stand-ins."""

import shutil
import subprocess

import pytest

from tests.installation import ROOT

PACKAGES = "libpango-1.0-0 libpangoft2-1.0-0 fontconfig fonts-dejavu-core"


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.fixture
def run(tmp_path):
    for name in ("run", "requirements.txt", "requirements-dev.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    tools, made = tmp_path / "tools", tmp_path / "made"
    script(made / "bin/python", 'echo "python $*" >&2; [ "${2#*weasyprint}" = "$2" ]')
    script(made / "bin/itc-ledger", 'echo "itc-ledger $*"')
    script(tools / "python3.11", f'[ "$2" != venv ] || cp -R "{made}" "$4"')
    script(tools / "apt-get", 'echo "apt-get $*"')
    script(tools / "sudo", "exit 1")

    def as_user(user_id, *arguments):
        script(tools / "id", f"echo {user_id}")
        environment = {"PATH": f"{tools}:/usr/bin:/bin", "PYTHON": "python3.11"}
        command = [tmp_path / "run", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    return as_user


def test_root_gets_the_requirements_and_pango_once_and_then_the_demo(run):
    first = run(0)
    assert "requirements.txt" in first.stderr
    assert f"apt-get install -y -qq --no-install-recommends {PACKAGES}\n" in first.stderr
    assert "--no-install-recommends libharfbuzz-subset0\n" in first.stderr
    assert first.stdout == "itc-ledger demo --dual-control-if-new\n"
    assert run(0).stderr == ""


def test_anyone_else_is_told_the_command_and_can_still_calculate(run):
    done = run(1000, "calculate", "a case")
    assert "type:  sudo sh -c 'apt-get update" in done.stderr
    assert f"{PACKAGES}'" in done.stderr
    assert done.stdout == "itc-ledger calculate a case\n"


def test_the_word_test_runs_pytest(run):
    assert "python -m pytest -k money" in run(0, "test", "-k", "money").stderr


def test_the_word_soak_installs_its_tools_and_passes_the_arguments_on(run):
    printed = run(0, "soak", "--faults", "50", "--seed", "7").stderr
    assert "pip install --quiet -r requirements-dev.txt" in printed
    assert printed.endswith("python -m tests.soak --faults 50 --seed 7\n")


def test_the_tools_are_installed_again_only_when_their_list_changes(run, tmp_path):
    run(0, "soak")
    assert "pip install" not in run(0, "soak").stderr
    (tmp_path / "requirements-dev.txt").write_text("ruff\n")
    assert "pip install --quiet -r requirements-dev.txt" in run(0, "soak").stderr


def test_the_word_benchmark_installs_the_peers_apart_and_passes_the_names_on(run, tmp_path):
    run(0)
    script(tmp_path / ".venv/peers/bin/python", 'echo "peers $*" >&2')
    *_, installed, started = run(0, "benchmark", "ten_times").stderr.splitlines()
    assert installed.startswith("peers -m pip install")
    assert started.endswith(f"run_all.py {tmp_path}/.venv/peers/bin/python ten_times")
