"""Writing in place, for every format: only the tag changes, and a torn write is taken back."""

import os
import random
import shutil
import zlib

import mutagen
import pytest
from music import every_format, ffmpeg_view, groove, taglib_view
from tagging import TANGO, frame, id3, retag, undo, values, write_tags

from tagger.containers.source import FormatError, open_source
from tagger.dances.catalogue import built_in_catalogue
from tagger.errors import TagError
from tagger.tags import in_place
from tagger.tags.edit import TaggedFile
from tagger.tags.in_place import Rollbacks
from tagger.tags.interrupted import roll_back
from tagger.tags.plan import plan_tags
from tagger.tags.wanted import Wanted, WriteOptions

WALTZ = Wanted(87, 3, "viennese-waltz")
# FFmpeg leaves these no room.
CRAMPED = {"plain.mp3", "plain.opus", "plain.ogg", "plain.oga", "plain.wma", "fast.m4a", "raw.aac"}


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    tags = {"genre": "Pop", "title": "Señor", "comment": "long " * 300}
    return every_format(tmp_path_factory.mktemp("formats"), groove(seconds=2), tags)


@pytest.fixture
def songs(pristine, tmp_path):
    return [shutil.copy(path, tmp_path / path.name) for path in pristine]


@pytest.fixture
def roomy(songs):
    return [path for path in songs if path.name not in CRAMPED]


def is_patched(path, wanted, **options):
    number = path.stat().st_ino
    plan = write_tags(path, wanted, in_place=True, genre=True, **options)
    assert plan.changes[0].in_place == (path.stat().st_ino == number)
    return plan.changes[0].in_place, plan


def test_files_with_room_are_patched_and_the_others_get_room(songs):
    for path in songs:
        original, audio = path.read_bytes(), ffmpeg_view(path)[1]
        is_in_place, first = is_patched(path, TANGO)
        assert is_in_place == (path.name not in CRAMPED), path.name
        once = path.read_bytes()
        is_in_place, second = is_patched(path, WALTZ)
        assert is_in_place == (path.name != "plain.oga"), path.name
        assert ffmpeg_view(path)[1] == audio, path.name
        assert ffmpeg_view(path)[0]["DANCE"] == "Viennese Waltz", path.name
        assert taglib_view(path)["BPM"] == ["87"], path.name
        number = path.stat().st_ino
        undo(path, second)
        assert (path.read_bytes(), path.stat().st_ino == number) == (once, is_in_place), path.name
        undo(path, first)
        assert path.read_bytes() == original, path.name


def test_other_taggers_sample_files(data, tmp_path):
    patched = []
    for sample in (data / "tag-samples").rglob("*.*"):
        if sample.suffix != ".md":
            by_copy, path = tmp_path / f"copy{sample.suffix}", tmp_path / sample.name
            for each in (by_copy, path):
                each.write_bytes(sample.read_bytes())
            write_tags(by_copy, overwrite=True, genre=True)
            is_in_place, plan = is_patched(path, TANGO, overwrite=True)
            assert taglib_view(path) == taglib_view(by_copy), path.name
            undo(path, plan)
            assert path.read_bytes() == sample.read_bytes(), path.name
            patched.append(is_in_place)
    assert 2 * sum(patched) > len(patched) > 50


def test_an_undo_after_someone_elses_edit_stays_in_place(roomy, tmp_path):
    path = tmp_path / "plain.flac"
    _, plan = is_patched(path, TANGO)
    retag(path, BPM="99", ARTIST="A longer name than before")
    os.link(path, tmp_path / "link")
    undo(path, plan)
    assert (values(path, "bpm"), values(path, "dance")) == (["99"], [])


def test_the_stated_size_of_the_padding_follows_it(mp3):
    def tag(frames, padding):
        header = b"\0\0\0\x0a\x80\0" + padding.to_bytes(4) + zlib.crc32(frames).to_bytes(4)
        return id3(header + frames, flags=0x40, padding=padding)

    title = frame(b"TIT2", b"\0a")
    write_tags(path := mp3(tag(title, 100)), Wanted(128, 4, None), in_place=True)
    ours = frame(b"TBPM", b"\x00128") + frame(b"TXXX", b"\0DANCETAG\0bpm=128")
    assert path.read_bytes() == tag(title + ours, 100 - len(ours)) + mp3.audio


def test_junk_in_the_padding_is_never_written_over(mp3):
    path = mp3(id3(frame(b"TIT2", b"\0a") + bytes(500) + b"junk", padding=500))
    write_tags(path, in_place=True)
    assert path.read_bytes().endswith(bytes(500) + b"junk" + bytes(500) + mp3.audio)


class PowerCut(BaseException):
    pass


def save(path, rollbacks):
    with open_source(str(path)) as source:
        file = TaggedFile(str(path), source)
        plan = plan_tags(file.tags, TANGO, WriteOptions(genre=True), built_in_catalogue())
        file.stage(plan.changes, in_place=True)
        file.save(preserve_mtime=True, rollbacks=rollbacks)


def stopped_before_it_counted(path, rollbacks, monkeypatch):
    """The file is wholly written, and its rollback still there."""

    def cut(*_):
        raise PowerCut

    with monkeypatch.context() as patch, pytest.raises(PowerCut):
        patch.setattr(in_place, "_read_back", cut)
        patch.setattr(in_place, "_take_back", cut)
        save(path, rollbacks)
    (rollback,) = rollbacks.left_behind()
    return rollback


def torn(old, new, patches, rng):
    """Each stretch of a patch is old, new or zeros, and the size anything between."""
    content = bytearray(old.ljust(len(new), b"\0"))
    for offset, _, written in patches:
        step = rng.choice([1, 16, 512])
        for start in range(offset, offset + len(written), step):
            end = min(start + step, offset + len(written))
            content[start:end] = rng.choice(
                [content[start:end], new[start:end], bytes(end - start)]
            )
    return content[: rng.randint(len(old), len(new))]


def test_any_torn_write_is_taken_back(roomy, tmp_path, monkeypatch):
    rng, rollbacks = random.Random(0), Rollbacks(tmp_path / "rollbacks")
    for path in roomy:
        old, modified = path.read_bytes(), path.stat().st_mtime_ns
        rollback = stopped_before_it_counted(path, rollbacks, monkeypatch)
        new = path.read_bytes()
        for content in (old, new, *(torn(old, new, rollback.patches, rng) for _ in range(30))):
            rollbacks.save(rollback)
            path.write_bytes(content)
            assert roll_back(str(path), rollbacks), path.name
            assert (path.read_bytes(), path.stat().st_mtime_ns) == (old, modified), path.name
            assert list(rollbacks.left_behind()) == []


def test_garbage_in_place_of_the_new_bytes_is_taken_back(roomy, tmp_path, monkeypatch):
    rng, rollbacks = random.Random(0), Rollbacks(tmp_path / "rollbacks")
    for path in roomy:
        old = path.read_bytes()
        rollback = stopped_before_it_counted(path, rollbacks, monkeypatch)
        with path.open("r+b") as file:
            for offset, _, new in rollback.patches:
                file.seek(offset)
                file.write(rng.randbytes(len(new)))
        assert roll_back(str(path), rollbacks) and path.read_bytes() == old, path.name


@pytest.mark.parametrize("edit", ["in our bytes", "by a tagger", "another song"])
def test_what_someone_saved_since_is_left_alone(roomy, tmp_path, monkeypatch, edit):
    path, rollbacks = tmp_path / "padded-plain.mp3", Rollbacks(tmp_path / "rollbacks")
    stopped_before_it_counted(path, rollbacks, monkeypatch)
    if edit == "in our bytes":
        path.write_bytes(path.read_bytes().replace(b"\x00128", b"\x00131", 1))
    elif edit == "by a tagger":
        retag(path, TIT2=mutagen.id3.TIT2(text="Another title"))
    else:
        path.write_bytes(path.read_bytes()[:-100] + bytes(100))
    content = path.read_bytes()
    assert not roll_back(str(path), rollbacks) and path.read_bytes() == content
    # The right drive may still come back.
    assert len(list(rollbacks.left_behind())) == (edit == "another song")


def test_a_torn_file_is_known_under_another_drive_letter(roomy, tmp_path, monkeypatch):
    path, rollbacks = tmp_path / "plain.m4a", Rollbacks(tmp_path / "rollbacks")
    old = path.read_bytes()
    stopped_before_it_counted(path, rollbacks, monkeypatch)
    (moved := tmp_path / "F" / path.name).parent.mkdir()
    path.rename(moved)
    assert not roll_back(str(moved), rollbacks)
    os.truncate(moved, len(old))
    with pytest.raises(FormatError):
        values(moved, "bpm")
    assert roll_back(str(moved), rollbacks) and moved.read_bytes() == old


def test_a_drive_that_loses_the_write_is_found_out(roomy, tmp_path, monkeypatch):
    real, rollbacks = in_place._overwrite, Rollbacks(tmp_path / "rollbacks")
    for path in roomy:
        old, faults = path.read_bytes(), [1]

        def lossy(file, writes, size, faults=faults):
            lost = faults.pop() if faults else 0
            real(file, [(at, new[lost:]) for at, new in writes], size)

        monkeypatch.setattr(in_place, "_overwrite", lossy)
        with pytest.raises(TagError, match="did not keep"):
            save(path, rollbacks)
        assert (path.read_bytes(), list(rollbacks.left_behind())) == (old, []), path.name
