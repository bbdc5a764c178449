"""Score the beat tracker on GTZAN and on Ballroom clips, beside librosa's.

See docs/reference/accuracy.md.

Each clip is tracked by the beat network that never heard it, at the tempo and metre from a model
that never heard it either.
"""

import json
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

import click
import mir_eval
import numpy as np
import studies

from tagger.analysis.analyser import recording_at
from tagger.analysis.beats import find_beats
from tagger.methods.beat_weights import held_out_network

SETS = {"gtzan": "gtzan/beats.jsonl", "ballroom": "more/ballroom-beats.jsonl"}
# The customary five seconds would be half of a Ballroom clip.
UNSCORED_SECONDS = {"gtzan": 5, "ballroom": 0}


def annotations(data, name="gtzan"):
    clips = map(json.loads, (data / SETS[name]).read_text().splitlines())
    return {Path(clip["path"]).name: clip | {"set": name} for clip in clips}


def f_measure(reference, found, clip):
    """The customary score for beats: within 70 ms, once a listener has found the beat."""
    start = UNSCORED_SECONDS[clip["set"]]
    return mir_eval.beat.f_measure(reference[reference >= start], found[found >= start])


def scores(heard, clip, bpm, beats_per_bar):
    """The F-measures of beats and of downbeats; the second is NaN if no bars are marked."""
    times, is_first = np.array(clip["times"]), np.array(clip.get("positions") or 0) == 1
    found = downbeats = np.zeros(0)
    if bpm:
        with recording_at(heard.label.path) as recording:
            networks = [held_out_network(heard.audio_hash)]
            found, positions, _ = find_beats(
                recording, bpm=bpm, beats_per_bar=beats_per_bar or 4, networks=networks
            )
        downbeats = found[positions == 1]
    of_downbeats = f_measure(times[is_first], downbeats, clip) if is_first.any() else np.nan
    return f_measure(times, found, clip), of_downbeats


def librosa_score(heard, clip):
    import librosa

    with recording_at(heard.label.path) as recording:
        samples = librosa.resample(recording.read(0, 60), orig_sr=recording.rate, target_sr=22050)
    _, found = librosa.beat.beat_track(y=samples, sr=22050, units="time")
    return f_measure(np.array(clip["times"]), found, clip), np.nan


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--cache", type=click.Path(path_type=Path), help="As for `dancetag evaluate`.")
@click.option("--only", type=click.Choice(list(SETS)), help="Score one set, not both.")
def main(data: Path, cache: Path | None, only: str | None) -> None:
    trial, results = studies.listen(data, cache), defaultdict(list)
    clips = {
        (data / SETS[name]).parent.joinpath(clip["path"]).resolve(): clip
        for name in ([only] if only else SETS)
        for clip in annotations(data, name).values()
    }
    for songs in trial.song_folds(5, seed=0):
        _, weights = studies.fit_without(trial, songs)
        held = [h for h in trial.heard if h.song in songs and Path(h.label.path).resolve() in clips]
        for heard, (label, verdict) in zip(held, trial.answers(weights, held), strict=True):
            clip = clips[Path(label.path).resolve()]
            true = label.bpm, label.beats_per_bar or max(clip.get("positions") or [4])
            for name, given in (("dancetag", verdict[:2]), ("given the true tempo", true)):
                results[f"{clip['set']}, {name}"].append(scores(heard, clip, *given))
            if find_spec("librosa"):
                results[f"{clip['set']}, librosa"].append(librosa_score(heard, clip))
    for name, rows in sorted(results.items()):
        beats, downbeats = np.transpose(rows)
        known = downbeats[~np.isnan(downbeats)]
        bars = f", downbeats {known.mean():.3f} on {len(known)}" if len(known) else ""
        print(f"{name}: beats {beats.mean():.3f} on {len(beats)} clips{bars}")


if __name__ == "__main__":
    main()
