"""Say what an import did, in the same words for the command and the page."""

from collections.abc import Iterator

from tagger.dances.catalogue import NO_DANCE, Catalogue
from tagger.dances.choices import Choice
from tagger.dances.disputes import disputed_tempo
from tagger.library.importing.importing import ImportReport
from tagger.library.importing.listed_choices import ListCount
from tagger.library.storage.file.database import Database
from tagger.library.storage.scans.analyses import estimates_of
from tagger.library.storage.tracks.queries import tracks_with_ids
from tagger.results import Estimate
from tagger.text.numbers import counted, span

_WORTH_NAMING = 0.5


def taken_as(count: ListCount, catalogue: Catalogue) -> str:
    """What a list gave its tracks."""
    if count.styles:
        return " and ".join(_name(style, catalogue) for style in count.styles)
    if count.has_dances:
        return "each track's own dance"
    return "tempi only" if count.sought else "passed over"


def summary_notes(report: ImportReport) -> Iterator[str]:
    gathered = report.gathered
    for name, tracks in gathered.unknown_dances.most_common():
        yield f"{name!r} is no dance that dancetag knows ({counted(tracks, 'track')})."
    done = "would be imported" if report.dry_run else "imported"
    others = {
        "already as listed": report.unchanged,
        "left as you chose before": report.corrected,
        "left with the dance of another list": report.danced,
        "passed over as dancetag's own guesses": gathered.own_guesses,
        "not found": len(gathered.not_found),
    }
    parts = [f"{count} {what}" for what, count in others.items() if count]
    yield ", ".join([f"{counted(len(report.changes), 'track')} {done}", *parts]) + "."


def dispute_notes(
    database: Database, report: ImportReport, catalogue: Catalogue
) -> Iterator[tuple[str, str]]:
    """The path of each disputed track, with what is listed and what is heard."""
    ids = list(report.disputed)
    estimates = estimates_of(database, ids)
    for track in tracks_with_ids(database, ids):
        yield track.path, _dispute(report.disputed[track.id], estimates[track.id], catalogue)


def _dispute(listed: Choice, estimate: Estimate, catalogue: Catalogue) -> str:
    style, heard = max(
        estimate.dances.items(), key=lambda each: each[1].probability, default=(None, None)
    )
    if style and heard and heard.probability >= _WORTH_NAMING:
        sound = f"sounds like {catalogue[style].name} at {heard.bpm:.0f} BPM"
    else:
        sound = f"its beat is at {estimate.bpm:.0f} BPM"
        if listed.style and listed.style != NO_DANCE:
            sound += f", and that dance is at {span(catalogue[listed.style].tempo_span)}"
    parts = [f"as {_name(listed.style, catalogue)}"] if listed.style else []
    if disputed_tempo(listed, estimate):
        parts.append(f"at {listed.bpm:.0f} BPM")
    return f"listed {' '.join(parts)}, but {sound}"


def _name(style: str, catalogue: Catalogue) -> str:
    return "not a dance" if style == NO_DANCE else catalogue[style].name
