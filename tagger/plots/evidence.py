"""Why a track got its answer: tempo candidates, one bar's rhythm, and the dances' probabilities."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tagger.analysis.analyser import recording_at
from tagger.audio.excerpts import excerpt_rounds
from tagger.config import Config
from tagger.errors import AudioError
from tagger.plots.canvas import ACCENT
from tagger.rhythm import patterns, periodicity
from tagger.rhythm.excerpt import Excerpt
from tagger.rhythm.onsets import FLUX, FLUX_EDGES_HZ, HARMONY
from tagger.rhythm.spectra import Array
from tagger.track import Track


def draw_evidence(track: Track, config: Config, path: Path) -> None:
    with recording_at(track.path, config.decoder) as recording:
        rounds = excerpt_rounds(recording, seconds=10, rounds=[6])
        excerpts = [Excerpt(samples, recording.rate) for each in rounds for _, samples in each]
    if not excerpts or not track.bpm:
        raise AudioError(f"{track.path}: has no pulse to draw")
    figure = Figure(figsize=(9, 8), layout="constrained")
    tempo, bar, dances = figure.subplots(3, height_ratios=[3, 3, 2])
    spectra = periodicity.add_spectra([each.spectra for each in excerpts])
    _draw_tempi(tempo, periodicity.pulse_correlation(spectra), track.bpm)
    _draw_bar(bar, [each.onsets.curves for each in excerpts], track.bpm, track.beats_per_bar or 4)
    _draw_dances(dances, track, config.rules.min_confidence)
    name = "".join(filter(str.isprintable, track.title or Path(track.path).name))[:70]
    answer = track.style or ("doubtful" if track.doubtful else "no dance")
    figure.suptitle(f"{name}: {answer}, {track.bpm:.1f} BPM", parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(path, dpi=100)


def _draw_tempi(axes: Axes, correlation: Array, bpm: float) -> None:
    candidates = np.unique(periodicity.candidate_tempi(correlation))
    heights = periodicity.salience(correlation, candidates)
    axes.plot(periodicity.BPM_GRID, periodicity.salience(correlation), color="grey", linewidth=1)
    axes.plot(candidates, heights, "o", color=ACCENT)
    for candidate, height in zip(candidates, heights, strict=True):
        axes.annotate(f"{candidate:.0f}", (candidate, height), (5, 2), textcoords="offset points")
    axes.axvline(bpm, color=ACCENT, linestyle=":")
    axes.margins(y=0.15)
    axes.set(title="Tempo candidates", xlabel="beats per minute", ylabel="salience")


def _draw_bar(axes: Axes, curves: list[Array], bpm: float, beats: int) -> None:
    folded = patterns.fold(curves, np.array([bpm]))
    bars = patterns.from_downbeat(folded.triple if beats == 3 else folded.duple, keep_beat=True)[0]
    rows = np.vstack([bars[FLUX], bars[HARMONY]])[:, : min(beats, 4) * patterns.TICKS]
    axes.imshow(rows.clip(0), cmap="RdPu", aspect="auto", origin="lower")
    axes.set_xticks(range(0, rows.shape[1], patterns.TICKS), list("1234"[:beats]))
    bands = [f"to {edge:g} Hz" for edge in FLUX_EDGES_HZ[1:]]
    axes.set_yticks(range(len(rows)), [*bands, "chord change"])
    axes.set(title="Onsets over one bar", xlabel="beat")


def _draw_dances(axes: Axes, track: Track, threshold: float) -> None:
    shares = {f"{each.style} at {each.bpm:.0f}": each.probability for each in track.candidates}
    shares["anything else"] = max(0, 1 - sum(shares.values()))
    axes.bar_label(axes.barh(list(shares), list(shares.values()), color=ACCENT), fmt=" %.2f")
    axes.axvline(threshold, color="grey", linestyle=":")
    axes.invert_yaxis()
    axes.set(title="Dance probabilities", xlim=(0, 1.08))
