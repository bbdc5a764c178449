"""Print a set in each of the output formats, and the list of saved sets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tagger.cli.printing.destination import Destination
from tagger.cli.printing.messages import say
from tagger.cli.printing.rekordbox import print_rekordbox
from tagger.cli.printing.tables import figure, fitted, print_table, table_lines, terminal_width
from tagger.cli.printing.tracks import print_tracks
from tagger.config import Config
from tagger.dances.catalogue import Catalogue
from tagger.library.sets.dance_set import DanceSet, away_paths, songs_by_key
from tagger.library.sets.play_settings import PlaySettings, Song
from tagger.library.storage.file.database import Database
from tagger.text.numbers import clock, counted


def print_set(database: Database, config: Config, dance_set: DanceSet, to: Destination) -> int:
    """List a set in playing order. Returns 1 if a song is away or could not be read."""
    songs = songs_by_key(database, config.rules.catalogue, dance_set)
    away = away_paths(dance_set, songs)
    if to.file and to.file.exists() and _would_spoil_a_list(dance_set, songs, away):
        say(f"{to.file} stays as it is, since the new list would lack songs.")
        status = 1
    elif to.file and not songs and (away or dance_set.out_of_reach):
        say(f"{to.file} was not written, since it would be empty.")
        status = 1
    else:
        status = _write(database, config, dance_set, songs, to)
    for path in away:
        say(f"{path}: this song is away.")
    if away:
        say("Plug in the drive, or scan the folder that the music has moved to.")
    return 1 if away else status


def _would_spoil_a_list(dance_set: DanceSet, songs: dict[int, Song], away: list[str]) -> bool:
    """Whether an earlier list is better kept than replaced with this one."""
    if _is_plain_rounds(dance_set):
        # Scripts count on a list of whatever was found, so only an unplugged drive stops it.
        return bool(dance_set.out_of_reach) and not songs
    return bool(away or dance_set.out_of_reach) or not songs


def _is_plain_rounds(dance_set: DanceSet) -> bool:
    """Rounds that were just dealt are listed as `query` lists tracks."""
    return dance_set.kind == "rounds" and not dance_set.name


def _write(
    database: Database, config: Config, dance_set: DanceSet, songs: dict[int, Song], to: Destination
) -> int:
    tracks, status = [song.track for song in songs.values()], 0
    if to.form == "rekordbox":
        name = dance_set.name or f"dancetag {dance_set.kind}"
        status = print_rekordbox(database, config, tracks, to, playlist=name)
    elif to.form == "table" and dance_set.slots and not _is_plain_rounds(dance_set):
        to.write(_programme(dance_set, songs, config.rules.catalogue, is_for_file=bool(to.file)))
    else:
        print_tracks(tracks, to)
    is_for_players = to.form in ("m3u", "rekordbox") and not _is_plain_rounds(dance_set)
    if is_for_players and not all(
        song.is_played_as_it_is(dance_set.play) for song in songs.values()
    ):
        say("A list holds whole files: no cuts, start points, speeds or gaps. --export has them.")
    return status


def _programme(
    dance_set: DanceSet, songs: dict[int, Song], catalogue: Catalogue, *, is_for_file: bool
) -> Iterator[str]:
    """A table of when each song starts, as the set is played."""
    cells, start = [["No.", "Starts", "Length", "BPM", "Year", "Dance", "Title", "Artist"]], 0.0
    play = dance_set.play
    for number, slot in enumerate(dance_set.slots, 1):
        figures, title, artist = ["away", "-", "-", "-"], slot.title, slot.artist
        if song := songs.get(slot.key):
            title, artist, seconds = song.track.title, song.track.artist, song.seconds(play)
            tempo, year = figure(song.played_bpm(play)), figure(song.track.year, 0)
            figures = [_hours(start), clock(seconds - play.gap), tempo, year]
            start += seconds
        dance = song.dance if song else slot.dance_in(catalogue)
        names = [dance.name, title or Path(slot.path).stem, artist or ""]
        cells.append([str(number), *figures, *names])
    cells.append(["", _hours(_length(songs, play)), "", "", "", "End", "", ""])
    if not is_for_file and (width := terminal_width()):
        cells = fitted(cells, width, (3, 2))
    return (line + "\n" for line in table_lines(cells, right=range(5)))


def print_saved_sets(database: Database, catalogue: Catalogue, sets: Sequence[DanceSet]) -> None:
    cells = [["Name", "Kind", "Songs", "Length", ""]]
    for each in sets:
        songs = songs_by_key(database, catalogue, each)
        length = _hours(_length(songs, each.play))
        away = len(each.slots) - len(songs)
        note = f"{counted(away, 'song')} away" if away else ""
        cells.append([each.name or "", each.kind, str(len(each.slots)), length, note])
    print_table(cells, right=(2, 3))


def _length(songs: dict[int, Song], play: PlaySettings) -> float:
    """To the last song's end, so without the gap after it."""
    return max(0, sum(song.seconds(play) for song in songs.values()) - play.gap)


def _hours(seconds: float) -> str:
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours}:{clock(rest):0>5}"
