"""Old tags' text is read as it was meant, and is never rewritten."""

import pytest
from music import groove, write
from tagging import frame, id3, write_tags

from tagger.text.code_pages import codec_named, decoded


def read(text, codec, path="/m/01.mp3", assumed=None):
    return decoded([text.encode(codec).decode("latin-1")], path, assumed and codec_named(assumed))[
        0
    ]


WESTERN = """Corazón|España cañí|Für Élise|Déjà vu|Ça ira|Être à côté|Größe|Ännchen|Hääyö|Öö|Ação
Þú|Sigur Rós|Björk|Été|À la claire|¿Qué será?|It’s Late
“Sway” – live…|Cœur|Måneskin|Crème brûlée|ÅÄÖ
Ich weiß…|JOSÉ’S SONG|NESCAFÉ®|Yö - Öö|Sigur Rós - Þú ert"""


@pytest.mark.parametrize("assumed", [None, "windows-1251", "shift-jis"])
def test_western_text_stays_western(assumed):
    for text in WESTERN.replace("\n", "|").split("|"):
        if assumed and text in ("ÅÄÖ", "Öö", "Þú"):
            continue  # Whole words of high bytes, which the setting is there to decide.
        assert read(text, "cp1252", assumed=assumed) == text


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("Летний вечер", "cp1251"),
        ("ДДТ - Осень (Live)", "cp1251"),
        ("Червона рута", "cp1251"),
        ("上を向いて歩こう", "cp932"),
        ("ムーン・リバー", "cp932"),
        ("Corazón", "utf-8"),
        ("Вальс 舞", "utf-8"),
        ("București", "utf-8"),
    ],
)
def test_the_text_shows_its_code_page(text, codec):
    assert read(text, codec) == text


@pytest.mark.parametrize(
    ("text", "codec", "setting"),
    [
        ("Żółta łódź", "cp1250", "windows-1250"),
        ("Ты", "cp1251", "windows-1251"),
        ("Ζορμπάς", "cp1253", "windows-1253"),
        ("東京", "cp932", "shift-jis"),
        ("月亮代表我的心", "gbk", "gbk"),
        ("사랑해", "cp949", "euc-kr"),
    ],
)
def test_the_files_name_or_the_setting_shows_the_rest(text, codec, setting):
    assert read(text, codec, f"/m/03 - {text}.mp3") == text
    assert read(text, codec, assumed=setting) == text


def test_in_the_library(dancetag):
    audio = write(dancetag.folder / "a.mp3", groove("rumba", 6), options={"id3v2_version": "0"})
    frames = {
        "ru.mp3": frame(b"TIT2", b"\0" + "Летний вечер (Румба)".encode("cp1251")),
        "pl.mp3": frame(b"TIT2", b"\0" + "Łódź".encode("cp1250")),
        "unicode.mp3": frame(b"TIT2", b"\1" + "Crème".encode("utf-16")),
    }
    for name, title in frames.items():
        (dancetag.music / name).write_bytes(id3(title) + audio.read_bytes())
    dancetag.scan()
    (russian,) = dancetag.tracks("--text", "летний").values()
    assert (russian["title"], russian["source"]) == ("Летний вечер (Румба)", "hint")

    dancetag.config.write_text('code_page = "Windows-1250"')
    titles = {name: track["title"] for name, track in dancetag.tracks().items()}
    assert (titles["pl.mp3"], titles["unicode.mp3"]) == ("Łódź", "Crème")
    assert titles["ru.mp3"] == "Летний вечер (Румба)"
    dancetag("write-tags")
    assert all(title in (dancetag.music / name).read_bytes() for name, title in frames.items())


def test_a_dance_and_a_genre_in_a_code_page_are_that_persons_label(dancetag):
    audio = write(dancetag.folder / "a.mp3", groove("jive", 6), options={"id3v2_version": "0"})
    name = "Румба".encode("cp1251")
    frames = frame(b"TXXX", b"\0DANCE\0" + name), frame(b"TCON", b"\0" + name)
    (path := dancetag.music / "a.mp3").write_bytes(id3(*frames) + audio.read_bytes())
    dancetag.scan()
    assert list(dancetag.tracks("--style", "rumba")) == ["a.mp3"]
    dancetag("write-tags", "--genre", "--overwrite")
    assert all(each in path.read_bytes() for each in frames)
    assert 'Genre="Румба"' in dancetag("query", "--format", "rekordbox").stdout


def test_a_genre_in_a_code_page_keeps_its_bytes_beside_the_dance(mp3):
    genre = "Эстрада".encode("cp1251")
    path = mp3(id3(frame(b"TCON", b"\0" + genre)))
    write_tags(path, genre=True, names={"tango": "Танго"})
    assert frame(b"TCON", b"\0" + genre + b"; Tango") in path.read_bytes()
