import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from music import groove, write

from tagger.config import load_config

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def no_user_settings(tmp_path_factory):
    """No test may read the developer's config or touch their library."""
    home = tmp_path_factory.mktemp("home")
    (home / "config.toml").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DANCETAG_CONFIG", str(home / "config.toml"))
        patch.setenv("DANCETAG_DB", str(home / "library.db"))
        yield


@pytest.fixture(scope="session")
def data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the labelled recordings in ../shared/data are absent")
    return SHARED_DATA


class Dancetag:
    """The real command, in a process of its own, with a library of its own."""

    def __init__(self, folder):
        self.folder, self.db, self.music = folder, folder / "library.db", folder / "music"
        self.config = folder / "config.toml"
        self.music.mkdir()
        self.config.touch()

    @property
    def settings(self):
        return load_config(self.config, self.db)

    def start(self, *arguments, prelude="", **options):
        program = f"{prelude}\nfrom tagger.cli import main\nmain()"
        environment = os.environ | {
            "DANCETAG_DB": str(self.db),
            "DANCETAG_CONFIG": str(self.config),
        }
        return subprocess.Popen(
            [sys.executable, "-c", program, *map(str, arguments)],
            cwd=self.folder,
            env=environment | options.pop("env", {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="surrogateescape",
            **options,
        )

    def __call__(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        stdout, stderr = process.communicate(timeout=600)
        assert "Traceback" not in stderr, stderr
        assert process.returncode == status, stderr
        return subprocess.CompletedProcess(arguments, status, stdout, stderr)

    def scan(self, *arguments, **options):
        return self("scan", self.music, *arguments, **options).stderr

    def tracks(self, *arguments, command="query"):
        found = json.loads(self(command, *arguments, "--format", "json").stdout)
        return {Path(track["path"]).name: track for track in found}


@pytest.fixture
def dancetag(tmp_path):
    return Dancetag(tmp_path)


@pytest.fixture
def mp3(tmp_path):
    """Builds an MP3 file between the given tags."""
    path = write(tmp_path / "song.mp3", groove(seconds=1), options={"id3v2_version": "0"})
    audio = path.read_bytes()

    def build(before=b"", after=b""):
        path.write_bytes(before + audio + after)
        return path

    build.audio = audio
    return build
