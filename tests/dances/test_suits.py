"""What a song suits, the two tangos, and hints against a sure ear."""

from dataclasses import replace

import pytest

from tagger.config import load_config
from tagger.dances.catalogue import built_in_catalogue
from tagger.dances.choices import Choice, Choices
from tagger.dances.hints import Texts, read_hints
from tagger.dances.rules import Rules
from tagger.dances.verdict import decide
from tagger.results import Estimate, Guess

CATALOGUE = built_in_catalogue()
RULES = Rules(CATALOGUE)


def heard(bpm, dances=None, others=None, *, bar=4, swing=-0.3, clarity=0.5):
    def guesses(chances):
        return {name: Guess(bpm, chance) for name, chance in (chances or {}).items()}

    return Estimate(
        bpm,
        bar,
        guesses({"waltz": 0.0} | (dances or {})),
        [Guess(bpm, 1.0)],
        beat_clarity=clarity,
        others=guesses(others),
        swing=swing,
    )


def suited(estimate, **given):
    return {fit.style: fit.bpm for fit in decide(estimate, RULES, **given).fits}


def with_genre(estimate, genre):
    return decide(estimate, RULES, hints=read_hints("/m/a.mp3", Texts(genre=genre), CATALOGUE))


def test_disco_has_no_style_but_suits_the_dances_at_its_tempo():
    disco = heard(120, others={"genre:disco": 0.9})
    assert decide(disco, RULES).style is None
    assert suited(disco) == dict.fromkeys(
        ["cha-cha", "discofox", "hustle", "west-coast-swing"], 120
    )
    assert "discofox" not in suited(heard(90, others={"genre:disco": 0.9}))


@pytest.mark.parametrize("unlike", [{"clarity": 0.02}, {"bar": 3}, {"swing": 0.3}])
def test_a_faint_triple_or_swung_beat_is_no_discofox(unlike):
    assert "discofox" not in suited(heard(120, others={"genre:disco": 0.9}, **unlike))


def test_each_dance_has_its_own_tempo():
    jazz = heard(100, others={"genre:jazz": 0.9}, swing=0.3)
    assert suited(jazz)["quickstep"] == 200


def test_classical_music_suits_nothing():
    assert suited(heard(87, {"waltz": 0.1}, {"genre:classical": 0.85}, bar=3)) == {}


def test_a_persons_dance_comes_first_and_no_dance_suits_nothing():
    song = heard(120, {"cha-cha": 0.9})
    assert list(suited(song, choices=Choices(Choice("hustle"))))[:2] == ["hustle", "cha-cha"]
    assert suited(song, choices=Choices(Choice("none"))) == {}


@pytest.mark.parametrize(
    ("argentine", "ballroom", "style"), [(0.55, 0.06, "argentine-tango"), (0.2, 0.45, "tango")]
)
def test_of_two_unsure_tangos_the_likelier_is_named(argentine, ballroom, style):
    assert (
        decide(heard(124, {"argentine-tango": argentine, "tango": ballroom}), RULES).style == style
    )


def test_a_genre_adds_to_a_sure_answer_and_replaces_a_weak_one():
    sure, weak = (with_genre(heard(90, {"rumba": each}), "Bolero") for each in (0.98, 0.5))
    assert (sure.style, sure.other_styles) == ("rumba", ("bolero",))
    assert (weak.style, weak.other_styles) == ("bolero", ())


def test_a_milonga_that_sounds_like_a_tango_stays_a_milonga():
    assert with_genre(heard(112, {"argentine-tango": 0.95}), "Milonga").style == "milonga"


@pytest.mark.parametrize("genre", ["Swing", "Rock & Roll", "Rock 'n' Roll", "Rock and Roll"])
def test_a_genre_of_music_is_no_label(genre):
    assert with_genre(heard(180, swing=0.3), genre).style is None


@pytest.mark.parametrize("name", ["Lindy Hop", "balboa", "Boogie Woogie", "rock'n'roll", "Forró"])
def test_a_config_keeps_its_own_dance_of_a_catalogue_name(tmp_path, name):
    assert CATALOGUE.find(name)
    (config := tmp_path / "config.toml").write_text(
        f'[styles.mine]\nname = "{name}"\ntempo = [[50, 60]]', encoding="utf-8"
    )
    assert load_config(config, tmp_path / "library.db").rules.catalogue.require(name).id == "mine"


@pytest.mark.parametrize(
    ("text", "style"),
    [
        ('[styles.lindyhop]\nname = "Lindy Hop"', "lindyhop"),
        ('[styles.swing]\naliases = ["Lindy Hop"]', "swing"),
        ('[names]\n"lindy hop" = "Lindy Hop"', "lindy-hop"),
    ],
)
def test_a_config_keeps_its_own_meaning_of_lindy_hop(tmp_path, text, style):
    (config := tmp_path / "config.toml").write_text(text)
    assert load_config(config, tmp_path / "a.db").rules.catalogue.require("Lindy Hop").id == style


def test_a_fit_has_the_tempo_that_picking_it_gives():
    song = Estimate(144, 4, {"rumba": Guess(96, 0.7)}, [Guess(144, 1)], beat_clarity=0.5)
    song = replace(song, others={"genre:country": Guess(144, 0.3), "zouk": Guess(72, 0.1)})
    assert len(fits := suited(song)) > 1
    for style, bpm in fits.items():
        assert decide(song, RULES, choices=Choices(Choice(style))).bpm == bpm
