"""Sets from the command line: dealt, saved, listed, exported and restored."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import av
import numpy as np
import pytest
from in_process import InProcess
from music import RATE, groove, write
from shelves import shelve

from tagger.library.sets.stored_sets import saved_set
from tagger.library.storage.opening import opened
from tagger.library.storage.tracks.updates import rename_audio


@pytest.fixture(scope="module")
def milonga(tmp_path_factory):
    """Two tandas of one song each, saved with a cortina whose folder had not been scanned."""
    library = InProcess(tmp_path_factory.mktemp("sets"))
    for title, bpm in (("Poema", 112), ("Invierno", 116)):
        tags = {"title": title, "artist": "Canaro"}
        write(library.music / f"{title}.flac", groove("tango", 8, bpm), tags=tags)
    write(library.folder / "cortinas" / "pop.flac", np.resize(groove("jive", 10), 70 * RATE))
    library.scan("--jobs", 1)
    library("set", library.music, "--style", "argentine-tango")
    order = ("tandas", "--cycle", "tango,tango", "--sizes", "1", "--cortinas", "cortinas")
    said = library("playlist", *order, "--save", "Práctica").stderr
    assert "Adding 1 cortina" in said and "Saved 3 songs as 'Práctica'" in said
    assert "Adding" not in library("playlist", *order).stderr
    return library


def names(library, *arguments, **options):
    return [Path(line).name for line in library(*arguments, **options).stdout.splitlines()]


def test_a_saved_set_is_listed_in_every_format(milonga):
    listed = names(milonga, "sets", "PRÁCTICA", "--format", "paths")
    assert listed[1] == "pop.flac" and len(set(listed)) == 3
    assert milonga("sets").stdout.split()[4:] == ["Práctica", "tandas", "3", "0:01:01"]
    table = [line.split() for line in milonga("sets", "Práctica").stdout.splitlines()]
    assert table[2][:3] == ["2", "0:00:08", "0:45"] and table[-1] == ["0:01:01", "End"]
    shown = {
        form: milonga("sets", "Práctica", "--format", form).stdout
        for form in ("json", "csv", "m3u", "rekordbox")
    }
    assert [Path(each["path"]).name for each in json.loads(shown["json"])] == listed
    for form in ("csv", "m3u"):
        assert sorted(listed, key=shown[form].index) == listed
    root = ElementTree.fromstring(shown["rekordbox"])
    files = {each.get("TrackID"): each.get("Location") for each in root.find("COLLECTION")}
    (playlist,) = root.find("PLAYLISTS/NODE")
    assert playlist.get("Name") == "Práctica"
    assert [files[each.get("Key")].rpartition("/")[2] for each in playlist] == listed


def test_a_list_that_would_lack_songs_leaves_the_earlier_one(dancetag):
    for style in ("waltz", "rumba"):
        shelve(dancetag, style, 2, duration=180)
    mix, file = (
        ("playlist", "--mix", "waltz", "rumba", "--minutes", "12"),
        dancetag.folder / "a.m3u",
    )
    assert "whole files" not in dancetag(*mix, "--output", file).stderr
    said = dancetag(*mix, "--save", "Friday", "--gap", "10", "--output", file).stderr
    assert "whole files" in said and "0:12:30" in dancetag("sets").stdout
    earlier = file.read_bytes()
    shutil.rmtree(dancetag.music / "waltz")
    for command in (mix, ("sets", "Friday"), ("playlist", "--mix", "polka")):
        assert "stays as it is" in dancetag(*command, "--output", file, status=1).stderr
    assert file.read_bytes() == earlier


def test_an_unplugged_drive_empties_no_list_of_rounds_and_spoils_no_saved_set(dancetag):
    for style in ("waltz", "rumba"):
        shelve(dancetag, style, 2)
    rounds, file = ("playlist", "waltz", "rumba"), dancetag.folder / "a.m3u"
    dancetag(*rounds, "--save", "Friday")
    shutil.rmtree(dancetag.music / "waltz")
    assert (
        "would lack waltz" in dancetag(*rounds, "--save", "Friday", "--overwrite", status=2).stderr
    )
    dancetag(*rounds, "--save", "Rumbas")
    dancetag(*rounds, "--save", "Rumbas", "--overwrite")
    assert "no track was found for waltz" in dancetag("sets", "Rumbas").stderr
    assert "Waltz" in dancetag("sets", "Friday", status=1).stdout

    dancetag(*rounds, "--output", file)
    shutil.rmtree(dancetag.music / "rumba")
    assert "stays as it is" in dancetag(*rounds, "--output", file, status=1).stderr
    assert "rumba" in file.read_text()
    for command in (rounds, ("sets", "Friday")):
        assert "not written" in dancetag(*command, "--output", "new.m3u", status=1).stderr
    assert not (dancetag.folder / "new.m3u").exists()


def test_an_output_that_players_cannot_get_is_told_of(dancetag):
    shelve(dancetag, "waltz")
    said = dancetag("playlist", "waltz", "--save", "A", "--output", "no/a.m3u", status=2).stderr
    assert "no such folder" in said and "No set is saved" in dancetag("sets").stderr
    assert (
        "cannot write .pls" in dancetag("playlist", "waltz", "--output", "a.pls", status=2).stderr
    )


def test_rekordbox_has_a_repeated_song_once_in_its_collection(milonga):
    arguments = ("playlist", "argentine-tango", "--rounds", "3", "--format", "rekordbox")
    root = ElementTree.fromstring(milonga(*arguments).stdout)
    assert (len(root.find("COLLECTION")), len(root.find("PLAYLISTS/NODE/NODE"))) == (2, 3)


def test_an_export_fades_the_cortina_and_follows_moved_files(milonga, tmp_path):
    def exported():
        return {path.name: path.read_bytes() for path in sorted(tmp_path.glob("*.mp3"))}

    milonga("sets", "Práctica", "--export", tmp_path, "--gap", "1", "--jobs", "1")
    earlier, sounds = exported(), []
    for name in earlier:
        with av.open(tmp_path / name) as container:
            sounds.append(np.hstack([each.to_ndarray()[0] for each in container.decode(audio=0)]))
    song, cortina, _ = sounds
    assert len(song) / 44100 == pytest.approx(9, abs=0.5)
    assert len(cortina) / 44100 == pytest.approx(46, abs=6)
    assert cortina[-66150:-44100].std() < cortina[:441000].std() / 5

    (moved := milonga.music / "moved").mkdir()
    (milonga.music / "Poema.flac").rename(moved / "renamed.flac")
    assert "1 song away" in milonga("sets").stdout
    shown = milonga("sets", "Práctica", status=1)
    assert "Poema.flac: this song is away" in shown.stderr and "away" in shown.stdout
    said = milonga("sets", "Práctica", "--export", tmp_path, status=1).stderr
    assert "The earlier export stays" in said and exported() == earlier
    milonga.scan()
    assert "renamed.flac" in names(milonga, "sets", "Práctica", "--format", "paths")


def test_a_set_survives_a_backup_and_a_move_to_another_computer(milonga, dancetag):
    milonga("backup", file := dancetag.folder / "backup.zip")
    dancetag("restore", file)
    assert "Invierno" in dancetag("sets", "Práctica", status=1).stdout
    for folder in (milonga.music, milonga.folder / "cortinas"):
        shutil.copytree(folder, dancetag.music / folder.name)
    dancetag.scan("--jobs", 1)
    arguments = ("sets", "Práctica", "--format", "paths")
    assert names(dancetag, *arguments) == names(milonga, *arguments)


def test_a_name_is_overwritten_only_on_request(dancetag):
    shelve(dancetag, "waltz")
    shelve(dancetag, "jive")
    dancetag("playlist", "waltz", "--save", "Friday", "--speed", "90")
    assert "--overwrite" in dancetag("playlist", "jive", "--save", " friday", status=2).stderr
    said = dancetag("playlist", "samba", "--save", "Friday", "--overwrite", status=2).stderr
    assert "no songs to save" in said
    assert "78.3" in dancetag("sets", "Friday").stdout
    dancetag("playlist", "--mix", "jive", "--minutes", "3", "--save", "friday", "--overwrite")
    with opened(dancetag.settings) as database:
        rename_audio(database, f"{2:032x}", "f" * 32)
        assert [slot.audio_hash for slot in saved_set(database, "Friday").slots] == ["f" * 32]
    assert "did you mean 'friday'" in dancetag("sets", "frieday", "--delete", status=2).stderr
    dancetag("sets", "Friday", "--delete")
    assert "No set is saved" in dancetag("sets").stderr


def test_dances_of_the_users_own_keep_their_names(dancetag):
    shelve(dancetag, "waltz", 30)
    assert len(names(dancetag, "playlist", "social", "--format", "paths")) == 20
    shutil.rmtree(dancetag.music)
    dancetag.db.unlink()
    dancetag.config.write_text("[styles.social]\n[styles.tandas]")
    for style in ("social", "tandas", "waltz"):
        shelve(dancetag, style)
    listed = names(dancetag, "playlist", "tandas", "social", "--format", "paths")
    assert listed == ["2.mp3", "1.mp3"]
    assert set(names(dancetag, "playlist", "--mix", "social", "--format", "paths")) == {"1.mp3"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("playlist waltz=2 jive", "needs --mix"),
        ("playlist --mix waltz --rounds 2", "--minutes"),
        ("playlist waltz --sizes 3", "go with `playlist tandas`"),
        ("playlist tandas --sizes 4,x", "not a list of sizes"),
        ("playlist tandas --cortinas nowhere", "nowhere: no such folder"),
        ("sets --delete", "name a set"),
    ],
)
def test_wrong_usage_is_explained(milonga, arguments, cause):
    assert cause in milonga(*arguments.split(), status=2).stderr
