"""dancetag-setup.exe, from installing to uninstalling. The tests run in order, on one installation.

They use the account's own folders and registry, so they run only where DANCETAG_TEST_SETUP names
the installer, and refuse an account that has used dancetag.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import platformdirs
import pytest
from calling import call, job_done, soon
from music import groove, write
from stopping import command_lines
from tagging import values

from tagger.launchers import windows

if sys.platform == "win32":
    import winreg

SETUP = os.environ.get("DANCETAG_TEST_SETUP")
pytestmark = pytest.mark.skipif(not SETUP, reason="needs the installer, which .ci/windows builds")

UNINSTALL = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\dancetag"
# Longer than NSIS's strings, and with a variable that must stay one.
LONG_PATH = ";".join([r"%USERPROFILE%\Zoë", *(rf"C:\Tools\number {n}" for n in range(80))])


def registry(key, name):
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
        return winreg.QueryValueEx(opened, name)


def set_registry(key, name, value, kind):
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
        winreg.SetValueEx(opened, name, 0, kind, value)


@pytest.fixture(scope="module")
def pc(tmp_path_factory):
    """An account with no Python on its PATH, and the variables of one that would do harm."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("DANCETAG_DB", "DANCETAG_CONFIG", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
            patch.delenv(name)
        data = platformdirs.user_data_path("dancetag", appauthor=False)
        home = data.parent / "Programs" / "dancetag"
        assert not data.exists() and not home.exists(), "this account has used dancetag"
        folder = tmp_path_factory.mktemp("pc")
        (folder / "click.py").write_text("raise SystemExit('a stray module ran')")
        patch.setenv("PYTHONPATH", str(folder))
        patch.setenv("PYTHONHOME", str(folder))
        patch.setenv("PATH", os.path.expandvars(r"%SystemRoot%\system32"))
        set_registry("Environment", "Path", LONG_PATH, winreg.REG_EXPAND_SZ)
        places = (platformdirs.user_applications_path(), platformdirs.user_desktop_path())
        yield SimpleNamespace(
            home=home,
            data=data,
            folder=folder,
            icons=[place / "dancetag.lnk" for place in places],
            song=write(folder / "Música 舞" / "a.mp3", groove()),
        )


def install(*flags):
    return subprocess.run([SETUP, "/S", *flags], timeout=900).returncode


def uninstall(pc):
    # Left to itself it starts such a copy, and does not wait for it.
    copy = shutil.copy(pc.home / "uninstall-dancetag.exe", pc.folder)
    return subprocess.run(f'"{copy}" /S _?={pc.home}', timeout=900).returncode


def command(pc, *arguments):
    program = pc.home / "bin" / "dancetag.exe"
    result = subprocess.run(
        [program, *arguments], capture_output=True, encoding="utf-8", cwd=pc.folder, timeout=900
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def running(pc):
    """The names of the installation's processes."""
    programs = (Path(each[0]) for each in command_lines())
    return [each.name for each in programs if pc.home in each.parents]


def page_address(pc):
    return soon(lambda: "".join(each.read_text() for each in pc.data.rglob("*.address")))


def quit_page(pc, address):
    assert call(address, "/api/quit", {}) == {"stopped": True}
    soon(lambda: not running(pc))


def test_a_folder_that_is_not_ours_is_left_alone(pc):
    (theirs := pc.folder / "program" / "letter.txt").parent.mkdir()
    theirs.write_text("mine")
    assert subprocess.run(f'"{SETUP}" /S /D={pc.folder}', timeout=900).returncode == 2
    assert list(theirs.parent.iterdir()) == [theirs]


def test_it_installs_the_icons_and_no_command_unasked(pc):
    assert install() == 0
    for icon in pc.icons:
        assert windows.program_of(icon) == pc.home / "program" / "pythonw.exe"
        with windows._shell_link() as (link, file):
            file.Load(str(icon), 0)
            assert link.GetIconLocation() == (str(pc.home / "program" / "dancetag.ico"), 0)
    assert registry(UNINSTALL, "InstallLocation")[0] == str(pc.home)
    assert registry("Environment", "Path")[0] == LONG_PATH


def test_the_icon_starts_the_page_which_scans_and_writes(pc):
    os.startfile(pc.icons[1])
    address = page_address(pc)
    assert set(running(pc)) == {"pythonw.exe"}
    call(address, "/api/jobs/scan", {"folders": [str(pc.song.parent)]})
    assert job_done(address)["lists"] == {}
    call(address, "/api/tracks/1", {"bpm": 126})
    call(address, "/api/jobs/write", {})
    job_done(address)
    assert (values(pc.song, "bpm"), values(pc.song, "dance")) == (["126"], ["Tango"])


def test_nothing_is_replaced_or_removed_while_the_page_runs(pc):
    address = page_address(pc)
    assert (install(), uninstall(pc)) == (2, 2)
    assert len(call(address, "/api/tracks")["tracks"]) == 1 and pc.icons[0].exists()
    quit_page(pc, address)


def test_an_upgrade_admits_no_second_installer_and_leaves_the_old_program_if_killed(pc):
    with subprocess.Popen([SETUP, "/S"]) as upgrade:
        try:
            soon((pc.home / "program.new" / "DLLs").exists)
            assert install() == 2
        finally:
            upgrade.kill()
    assert (pc.home / "program.new").exists()
    assert json.loads(command(pc, "query", "--format", "json"))[0]["bpm"] == 126


def test_an_upgrade_keeps_the_library_and_the_icon_s_flags_and_no_old_module(pc):
    (old := pc.home / "program/Lib/site-packages/tagger/retired.py").touch()
    set_registry(UNINSTALL, "DisplayVersion", "0.0.1", winreg.REG_SZ)
    other = shutil.copy(pc.data / "library.db", pc.folder / "other 100%.db")
    command(pc, "set", pc.song, "--bpm", "124", "--db", other)
    command(pc, "shortcut", "--db", other)
    library = (pc.data / "library.db").read_bytes()

    assert install("/COMMAND") == 0
    assert [each.name for each in pc.home.glob("program*")] == ["program"]
    assert not old.exists() and (pc.data / "library.db").read_bytes() == library
    assert registry(UNINSTALL, "DisplayVersion")[0] in command(pc, "--version")
    assert json.loads(command(pc, "query", "--format", "json"))[0]["bpm"] == 126
    assert registry("Environment", "Path") == (rf"{LONG_PATH};{pc.home}\bin", winreg.REG_EXPAND_SZ)

    # What the installer's last page offers.
    subprocess.run([pc.home / "program/pythonw.exe", pc.home / "program/steps.py", "open-page"])
    address = page_address(pc)
    assert call(address, "/api/tracks")["tracks"][0]["bpm"] == 124
    quit_page(pc, address)


def test_nothing_that_dancetag_needs_was_left_out(pc):
    program = """
import importlib, pkgutil, tagger
for module in pkgutil.walk_packages(tagger.__path__, "tagger."):
    if not module.name.endswith(("train_network", "preload")):
        importlib.import_module(module.name)
from sklearn import linear_model, svm, tree
for model in linear_model.LogisticRegression(), svm.SVC(), tree.DecisionTreeRegressor():
    model.fit([[0], [1]], [0, 1])
"""
    subprocess.run([pc.home / "program" / "python.exe", "-c", program], check=True)
    command(pc, "show", pc.song, "--plot", "tango.png")
    assert (pc.folder / "tango.png").read_bytes().startswith(b"\x89PNG")
    command(pc, "playlist", "tango", "--export", "Practice")
    assert list((pc.folder / "Practice").glob("*.mp3"))


def test_it_lists_the_licence_of_each_part(pc):
    listed = (pc.home / "program" / "Licences.txt").read_text(encoding="utf-8")
    for wheel in (pc.home / "program").glob("Lib/site-packages/*.dist-info"):
        assert wheel.name in listed or wheel.name.startswith("dancetag-")
    for name in ("mutagen", "x264", "FFmpeg"):
        assert any(line.startswith(name) and "GPL-" in line for line in listed.splitlines())
    texts = [line.strip() for line in listed.splitlines() if line.startswith(" ") and "\\" in line]
    assert texts and all((pc.home / "program" / text).is_file() for text in texts)


def test_a_stray_copy_of_the_uninstaller_removes_nothing(pc):
    copy = shutil.copy(pc.home / "uninstall-dancetag.exe", pc.folder)
    assert subprocess.run(f'"{copy}" /S _?={pc.folder}', timeout=900).returncode == 2
    assert (pc.folder / "program" / "letter.txt").exists() and pc.icons[0].exists()


def test_uninstalling_leaves_the_library_and_the_music_and_nothing_else(pc):
    def kept():
        files = [pc.song, *pc.data.rglob("*")]
        return {path: path.read_bytes() for path in files if path.is_file()}

    before = kept()
    # As Windows' own list of apps does it.
    subprocess.run(registry(UNINSTALL, "QuietUninstallString")[0], check=True)
    soon(lambda: not any("_?=" in " ".join(each) for each in command_lines()))
    assert kept() == before and pc.data / "library.db" in before
    assert not any(path.exists() for path in (pc.home, *pc.icons))
    assert registry("Environment", "Path") == (LONG_PATH, winreg.REG_EXPAND_SZ)
    with pytest.raises(FileNotFoundError):
        registry(UNINSTALL, "DisplayName")
