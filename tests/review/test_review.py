import mimetypes
import os
import re
import shutil
import wave
from io import BytesIO

import numpy as np
import pytest
from music import groove, silence, write
from running import Dancetag

from tagger.review.server import create_app

HOSTILE = '<img src=x onerror="document.title=1">'
PLAYED_PAST_TEN_SECONDS = """() => new Promise((done, fail) => {
    player.ontimeupdate = () => player.currentTime > 10.1 && done();
    setTimeout(fail, 9000, "it did not seek and play");
})"""
# The taps carry their own times, so that a busy machine cannot change the tempo.
TAP_AT_100_BPM = """() => [0, 600, 1200, 1800].forEach((value) => {
    const press = new KeyboardEvent("keydown", { key: ".", bubbles: true });
    document.body.dispatchEvent(Object.defineProperty(press, "timeStamp", { value }));
})"""
HOME = "http://127.0.0.1:8123"


@pytest.fixture
def library(tmp_path):
    dancetag = Dancetag(tmp_path)
    write(dancetag.music / "a.mp3", groove("waltz", 30), tags={"title": HOSTILE})
    write(dancetag.music / "b.aiff", groove("jive", 30))
    write(dancetag.music / "c.alac.m4a", groove("tango", 30))
    write(dancetag.music / "d.wav", silence(1))
    dancetag.scan("--jobs", "1")
    return dancetag


def client_for(library):
    client = create_app(library.settings, port=8123, token="secret").test_client()

    def ask(path, *, token="secret", base_url=HOME, **options):
        method = "POST" if "json" in options else "GET"
        return client.open(
            f"{path}{'&' if '?' in path else '?'}token={token}",
            method=method,
            base_url=base_url,
            **options,
        )

    return ask


def test_guards(library):
    ask = client_for(library)
    for path in ("/", "/api/tracks", "/api/dances", "/audio/1"):
        assert ask(path).status_code == 200
        assert ask(path, token="wröng").status_code == 403
        assert ask(path, base_url="http://rebound.example:8123").status_code == 403
        assert ask(path, headers={"Origin": "http://127.0.0.1:9999"}).status_code == 403
    assert (
        ask("/api/tracks/1", json={"style": "polka"}, headers={"Origin": "null"}).status_code == 403
    )
    for path in ("/audio/99", f"/audio/{10**30}", "/audio/..%2Flibrary.db", "/static/../server.py"):
        assert ask(path).status_code == 404
    for change in (
        {"style": "nope"},
        {"bpm": "fast"},
        {"bpm": 0},
        {"bpm": float("nan")},
        {"path": "/"},
        [],
    ):
        assert ask("/api/tracks/1", json=change).status_code == 400
    assert {track["source"] for track in library.tracks().values()} == {"audio"}


def test_types_do_not_come_from_the_registry(dancetag, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_: ("text/plain", None))
    types = [
        client_for(dancetag)(path).mimetype
        for path in ("/", "/static/review.js", "/static/style.css")
    ]
    assert types == ["text/html", "text/javascript", "text/css"]


def test_listing_and_converted_audio(library):
    ask = client_for(library)
    *sounding, silent = ask("/api/tracks").json["tracks"]
    confidences = [track["confidence"] for track in sounding]
    assert (confidences, silent["file"]) == (sorted(confidences), "d.wav")
    (jive,) = ask("/api/tracks?style=jive&bpm=170-").json["tracks"]
    whole = ask(f"/audio/{jive['id']}").data
    with wave.open(BytesIO(whole)) as converted:
        samples = np.frombuffer(converted.readframes(10**7), "<i2") / 32768
    np.testing.assert_allclose(samples, groove("jive", 30), atol=1e-3)
    part = ask(f"/audio/{jive['id']}", headers={"Range": "bytes=600001-700000"})
    assert (part.status_code, part.data) == (206, whole[600001:700001])


@pytest.fixture
def page(library):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("DANCETAG_NEEDS_BROWSER") else pytest.skip)("no chromium")
    from playwright.sync_api import sync_playwright

    server = library.start("review", "--no-browser")
    try:
        address = server.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:")
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            errors = []
            page.on("pageerror", errors.append)
            page.goto(address)
            yield page
            assert errors == []
    finally:
        server.kill()
        server.communicate()


def test_reviewing_in_a_browser(library, page):
    from playwright.sync_api import expect

    def stored(name, text):
        expect(page.locator("#message")).to_contain_text(text)
        track = library.tracks()[name]
        return track["style"], round(track["bpm"]), track["source"]

    def row(text):
        return page.locator("#rows tr", has_text=text)

    expect(row("onerror")).to_contain_text(HOSTILE)
    assert page.locator("img").count() == 0

    for name in ("onerror", "b.aiff", "c.alac"):
        row(name).click()
        page.evaluate("() => player.pause()")
        expect(page.locator("#player")).to_have_js_property("readyState", 4)
        page.keyboard.press("Space")
        page.keyboard.press("ArrowRight")
        page.evaluate(PLAYED_PAST_TEN_SECONDS)
        assert page.evaluate("() => player.duration") == pytest.approx(30, abs=0.5)

    row("b.aiff").click()
    page.keyboard.press("-")
    assert stored("b.aiff", "86.0 BPM")[1] == 86
    page.keyboard.press("+")
    page.keyboard.press("q")
    assert stored("b.aiff", "Quickstep") == ("quickstep", 172, "user")
    row("onerror").click()
    page.keyboard.press("Enter")
    assert stored("a.mp3", "Waltz") == ("waltz", 87, "user")

    row("d.wav").click()
    page.evaluate(TAP_AT_100_BPM)
    assert stored("d.wav", "100.0 BPM")[1] == 100

    page.get_by_label("BPM").fill("120-130")
    expect(page.locator("#rows tr")).to_have_text([re.compile("c.alac")])
    page.get_by_role("button", name="Tempo overview").click()
    expect(page.locator("figure", has_text="Quickstep")).to_contain_text("0 within 200–208 BPM")
