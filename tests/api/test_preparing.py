"""The second process that helps with a first run."""

from functools import partial

from rkgpu._api.preparing import helping
from rkgpu.kernels.compiling import compiler


def announce_compiling():
    for announce in list(compiler.on_compile):
        announce(None)


def test_it_begins_only_when_something_is_compiled(tmp_path):
    with helping((tmp_path / "idle").touch, is_worth_it=True) as helper:
        helper.wait()
    assert not helper.has_begun and not (tmp_path / "idle").exists()
    with helping((tmp_path / "done").touch, is_worth_it=True) as helper:
        announce_compiling()
        helper.wait()
    assert helper.has_begun
    assert (tmp_path / "done").exists() and helper.start not in compiler.on_compile


def test_its_failure_is_silent(capfd, tmp_path):
    fails = f"open({str(tmp_path / 'begun')!r}, 'w').close(); 1 / 0"
    with helping(partial(exec, fails), is_worth_it=True) as helper:
        announce_compiling()
        helper.wait()
    assert (tmp_path / "begun").exists() and capfd.readouterr() == ("", "")
