"""Each published method against what its paper claims, on synthetic rhythms."""

from fractions import Fraction

import numpy as np
import pytest
from music import RATE, groove, pulses
from scipy.signal import lfilter

from tagger.analysis.analyser import Analyser
from tagger.audio.recording import ArrayRecording
from tagger.methods import METHOD_NAMES, dixon, get_method, peeters, schuller
from tagger.methods.deep_rhythm import network
from tagger.methods.model_files import choose_model
from tagger.rhythm import log_lags
from tagger.rhythm.excerpt import Excerpt

CHA_CHA = dict.fromkeys([0, 1, 2, 3, 3.5], 1)
RUMBA = dict.fromkeys([0, 1, 1.5, 2.5, 3.5], 1)
WALTZ = {0: 1, 1: 0.15, 2: 0.15}
MARCH = {0: 1, 1: 0.15, 2: 0.4, 3: 0.15}


def features(method, samples):
    return get_method(method).describe(Excerpt(samples, RATE))


@pytest.mark.parametrize("name", METHOD_NAMES)
def test_shipped_model_hears_a_groove_and_not_noise(name):
    analyser = Analyser(choose_model(name, None))
    estimate = analyser.analyse(ArrayRecording(groove("cha-cha", 30), RATE)).estimate
    assert min(abs(estimate.bpm / 124 / level - 1) for level in (0.5, 1, 2)) < 0.07
    assert 0.5 < sum(guess.probability for guess in estimate.dances.values()) < 1.001
    noise = np.random.default_rng(0).normal(size=20 * RATE).astype(np.float32)
    assert analyser.analyse(ArrayRecording(noise, RATE)).estimate.bpm is None


def test_jensen_vector_shifts_when_the_tempo_scales():
    slow, fast = (
        log_lags.log_lag_vector(features("jensen", pulses(CHA_CHA, bpm))["lags"])
        for bpm in (100, 100 * log_lags.BAND_RATIO**3)
    )
    distances = [log_lags.distances(fast, slow[None], [steps])[0] for steps in range(-5, 6)]
    assert len(slow) == 60
    assert np.argmin(distances) - 5 == 3
    assert min(distances) < distances[5] / 3


# Mapping the ACF's narrow peaks onto DFT bins blurs them, as the paper notes.
@pytest.mark.parametrize(("function", "margin"), [("dft", 3), ("product", 3), ("acf", 1.5)])
def test_peeters_pattern_ignores_tempo_but_not_the_order_of_intervals(function, margin):
    slow, fast, other = (
        peeters.rhythm_pattern(features("peeters", pulses(rhythm, bpm))[function], bpm)
        for rhythm, bpm in ((CHA_CHA, 100), (CHA_CHA, 130), (RUMBA, 100))
    )
    assert len(slow) == 18
    assert np.linalg.norm(slow - fast) < np.linalg.norm(slow - other) / margin


@pytest.mark.parametrize(("rhythm", "bar"), [(WALTZ, 3), (MARCH, 4)])
def test_schuller_metre_vector_peaks_at_multiples_of_the_bar(rhythm, bar):
    energies = features("schuller", pulses(rhythm, 150, bar=bar))["energies"]
    vector, _ = schuller.metre_vector(energies, 40)
    for level in range(bar, 17, bar):
        assert vector[level - 1] > max(vector[level - 2], vector[level])
    assert len(schuller.rhythm_features(energies)) == 82
    assert (len(schuller.METRE_SUBSET), len(schuller.DANCE_SUBSET)) == (62, 67)


def test_schuller_energies_are_those_of_real_comb_filters():
    signal = np.random.default_rng(0).normal(size=(2, 600))
    signal[:, ::25] += 3
    for delay in (18, 25, 74):
        feedback = np.r_[1, np.zeros(delay - 1), -schuller.GAIN]
        output = lfilter([1 - schuller.GAIN], feedback, np.pad(signal, ((0, 0), (0, 4000))))
        expected = (output**2).sum() / (signal**2).sum()
        assert schuller.comb_energies(signal)[delay] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("meter", "tempo", "weights", "style"),
    [
        (3, 40, {}, "waltz"),
        (3, 41, {}, "viennese-waltz"),
        (4, 71, {"3/8": 9}, "polka"),
        (4, 70, {"3/8": 3}, "paso-doble"),
        (4, 60, {"3/8": 3.1}, "samba"),
        (4, 58, {}, "samba"),
        (4, 54, {}, "quickstep"),
        (4, 50, {"3/8": 4}, "samba"),
        (4, 48, {"3/8": 4}, "jive"),
        (4, 35, {"1/2": 6, "1/8": 5}, "foxtrot"),
        (4, 32, {"1/4": 6, "1/8": 2, "5/8": 2.5}, "cha-cha"),
        (4, 30, {"1/4": 6, "1/8": 4}, "tango"),
        (4, 29, {}, "rumba"),
        (4, 25, {}, "blues"),
    ],
)
def test_dixon_rules_give_the_printed_answers(meter, tempo, weights, style):
    assert dixon.style_by_rules(meter, tempo, {Fraction(k): v for k, v in weights.items()}) == style


@pytest.mark.parametrize("name", ["dixon", "dixon-ioi"])
@pytest.mark.parametrize(("rhythm", "bar", "bpm"), [(WALTZ, 3, 90), (MARCH, 4, 128)])
def test_dixon_finders_give_the_beat_and_the_bar(name, rhythm, bar, bpm):
    accented = {beat: max(0.5, strength) for beat, strength in rhythm.items()}
    found = get_method(name).periodicities(features(name, pulses(accented, bpm, bar=bar)))
    for period in (60 / bpm, bar * 60 / bpm):
        assert np.abs(found[:5, 0] - period).min() < 0.01


@pytest.mark.parametrize(
    ("periods", "meter", "bars_per_minute"),
    [([2, 2 / 3, 4 / 3, 4], 3, 30), ([1, 1 / 3, 2], 3, 60), ([2, 0.5, 1, 0.25, 4], 4, 30)],
)
def test_dixon_search_finds_bar_and_meter(periods, meter, bars_per_minute):
    best = dixon.readings(np.array([(period, 5 - rank) for rank, period in enumerate(periods)]))[0]
    assert (best.meter, best.bars_per_minute) == (meter, bars_per_minute)


@pytest.mark.parametrize("series", [network.SHORT_SERIES, network.LONG_SERIES])
def test_hcqm_lines_up_the_harmonics_at_the_tempo(series):
    tensor = network.hcqm(features("deep-rhythm", pulses({0: 1}, 120, bar=1))["spectra"], series)
    assert tensor.shape[1:] == (len(series), 128, 8)
    at_tempo = tensor.mean(axis=(0, 3))[
        :, round(network.BINS_PER_OCTAVE * np.log2(120 / network.LOWEST_BPM))
    ]
    assert at_tempo[series % 1 == 0].min() > 3 * at_tempo[series % 1 == 0.5].max()


def test_deep_rhythm_runs_the_same_without_torch():
    torch = pytest.importorskip("torch")
    from tagger.methods.deep_rhythm.train_network import Network

    analyser = Analyser(choose_model("deep-rhythm", None))
    layers = {
        name[6:]: array for name, array in analyser.weights.items() if name.startswith("tempo.")
    }
    reference = Network(len(network.SHORT_SERIES), 256).eval()
    reference.load_state_dict({name: torch.tensor(array) for name, array in layers.items()})
    tensor = network.hcqm(features("deep-rhythm", groove())["spectra"], network.SHORT_SERIES)
    expected = reference(torch.tensor(tensor)).softmax(1).detach().numpy()
    assert expected.max() > 0.05
    np.testing.assert_allclose(network.class_probabilities(layers, tensor), expected, atol=1e-4)


def test_peeters_gives_a_quickstep_its_own_tempo():
    analyser = Analyser(choose_model("peeters", None))
    estimate = analyser.analyse(ArrayRecording(groove("quickstep", 30), RATE)).estimate
    assert estimate.dances["quickstep"].bpm == pytest.approx(202, rel=0.02)
