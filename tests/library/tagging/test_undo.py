"""Undo finds the right file, and never spends an entry in vain."""

import shutil
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import mutagen
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from in_process import without_workers
from music import groove, silence, write
from tagging import retag, values

from tagger.config import load_config
from tagger.library.correcting.corrections import Edit, correct
from tagger.library.scanning import scan
from tagger.library.storage.opening import opened
from tagger.library.tagging.undoing import undo_write
from tagger.library.tagging.writing import write_tracks
from tagger.methods.model_files import choose_model


def song(path, bpm, style="tango"):
    return write(path, groove(style, 6), tags={"BPM": bpm})


@pytest.mark.parametrize("copied_after_tagging", [False, True])
def test_a_copy_scanned_while_the_stick_is_out(dancetag, copied_after_tagging):
    stick, home = song(dancetag.music / "a.flac", "33.3"), dancetag.folder / "home.flac"
    shutil.copy(stick, home)
    dancetag.scan()
    dancetag("write-tags", "--overwrite")
    if copied_after_tagging:
        shutil.copy(stick, home)
    away = dancetag.music.rename(dancetag.folder / "away")
    dancetag("scan", home)
    dancetag("undo", status=0 if copied_after_tagging else 1)
    away.rename(dancetag.music)
    dancetag("undo")
    assert values(stick, "bpm") == values(home, "bpm") == ["33.3"]
    assert "nothing to undo" in dancetag("undo").stderr


def test_copies_with_different_old_values_in_a_renamed_folder(dancetag):
    for name, bpm in (("x", "11"), ("y", "22")):
        song(dancetag.music / name / "a.flac", bpm)
    dancetag.scan()
    dancetag("write-tags", "--overwrite")
    dancetag.music = dancetag.music.rename(dancetag.folder / "renamed")
    (dancetag.music / "x").rename(dancetag.music / "z")
    (dancetag.music / "y").rename(dancetag.music / "x")
    dancetag.scan()
    dancetag("undo")
    assert [values(dancetag.music / name / "a.flac", "bpm") for name in "zx"] == [["11"], ["22"]]


@pytest.mark.parametrize("rescan", [False, True])
def test_renumbering_onto_known_names(dancetag, rescan):
    paths = [dancetag.music / f"0{number}.flac" for number in (1, 2, 3)]
    song(paths[0], "11"), song(paths[1], "22", "waltz")
    dancetag.scan()
    dancetag("write-tags", "--overwrite")
    paths[1].rename(paths[2])
    paths[0].rename(paths[1])
    if rescan:
        dancetag.scan()
    dancetag("undo")
    assert [values(path, "bpm") for path in paths[1:]] == [["11"], ["22"]]


@cache
def recording(index):
    with tempfile.TemporaryDirectory() as folder:
        return write(Path(folder) / "a.flac", silence(0.1 + index / 10)).read_bytes()


class Collection(RuleBasedStateMachine):
    """Each file carries, in its comment, the BPM that a person last typed into it."""

    picks = st.integers(0, 99)
    places = st.tuples(st.sampled_from(["stick", "home"]), st.sampled_from("xy"), st.integers(1, 3))

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.config = replace(load_config(), database=self.root / "library.db")
        self.typed = 10
        self.written = set()  # The typed values that a write has replaced.
        self.patch = pytest.MonkeyPatch()
        self.patch.setattr(scan, "run_tasks", without_workers)
        self.patch.setattr(scan, "worker_context", list)

    def files(self):
        return sorted(self.root.glob("[hs]*/*/*.flac"))

    def pick(self, number):
        return self.files()[number % len(self.files())]

    def vacant(self, place):
        drive, folder, number = place
        path = self.root / drive / folder / f"{number}.flac"
        if path.exists() or (drive == "stick" and (self.root / "out").exists()):
            return None
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def type_into(self, path):
        self.typed += 1
        retag(path, BPM=str(self.typed), COMMENT=str(self.typed))

    @initialize()
    def start(self):
        for index, place in enumerate(
            [("stick", "x", 1), ("stick", "y", 1), ("home", "x", 1), ("home", "x", 2)]
        ):
            (path := self.vacant(place)).write_bytes(recording(index // 3))
            self.type_into(path)
        self.scan_and_write(128)

    @rule(number=picks, place=places, how=st.sampled_from([shutil.copy, shutil.move]))
    def copy_or_move(self, number, place, how):
        if self.files() and (target := self.vacant(place)):
            how(self.pick(number), target)

    @rule()
    def plug_or_unplug(self):
        stick, out = self.root / "stick", self.root / "out"
        out.rename(stick) if out.exists() else stick.rename(out)

    @precondition(files)
    @rule(number=picks)
    def edit_outside(self, number):
        path = self.pick(number)
        self.written.discard(values(path, "comment")[0])
        self.type_into(path)

    @rule()
    def scan(self):
        with opened(self.config, create=True) as database:
            job = scan.Scan(
                database, self.config, choose_model("dixon", None), force=False, on_failure=print
            )
            job.survey([self.root / "home", self.root / "stick"])
            list(job.work())

    @rule(bpm=st.sampled_from([128, 200]))
    def scan_and_write(self, bpm):
        self.scan()
        with opened(self.config) as database:
            ids = [row[0] for row in database.execute("SELECT id FROM files WHERE present")]
            correct(database, self.config.rules, ids, Edit(bpm=bpm))
            for outcome in write_tracks(database, self.config, ids, overwrite=True):
                typed = values(outcome.path, "comment")
                self.written.update(*(c.old for c in outcome.changes if c.old == typed))

    @rule()
    def undo(self):
        self.undo_once()

    def undo_once(self):
        with opened(self.config) as database:
            outcomes = list(undo_write(database, self.config.rules))
        for path in self.files():
            tags = mutagen.File(path)
            assert tags["BPM"] in (tags["COMMENT"], ["128"], ["200"]), "another file's value"
        return any(not outcome.error for outcome in outcomes)

    def teardown(self):
        try:
            if (self.root / "out").exists():
                self.plug_or_unplug()
            self.scan()
            idle = 0
            while idle < 8:
                idle = 0 if self.undo_once() else idle + 1
            assert self.written <= {values(path, "bpm")[0] for path in self.files()}, "a lost value"
        finally:
            self.patch.undo()
            shutil.rmtree(self.root)


TestCollection = pytest.mark.usefixtures("unguarded")(Collection.TestCase)
TestCollection.settings = settings(max_examples=60, stateful_step_count=14)
