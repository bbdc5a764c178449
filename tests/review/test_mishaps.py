"""Two tabs, odd requests, a paused player and a server that goes away."""

import os
from pathlib import Path
from urllib.parse import quote

import pytest
from browsing import browsing, client_for, deliberately, finished, go_to
from calling import soon
from markers import linux_only
from music import groove, taglib_view, write

from tagger.library.storage.personal.journal import Journal


@pytest.fixture
def library(dancetag):
    write(dancetag.music / "a.flac", groove("waltz", 6))
    write(dancetag.music / "b.flac", groove("jive", 6))
    dancetag.scan()
    return dancetag


def test_a_write_does_what_its_own_preview_showed_or_asks_again(library):
    ask, song = client_for(library), library.music / "a.flac"

    def job(**fields):
        ask("/api/jobs/write", json=fields)
        return finished(ask)

    first = job(dry_run=True)["preview"]
    library("set", song, "--style", "rumba")
    job(dry_run=True)
    again = job(preview=first)
    assert again["kind"] == "preview" and "Nothing was written" in again["notes"][0]
    assert "Rumba" in str(again["lists"]["changes"]) and "DANCE" not in taglib_view(song)

    newcomer = write(library.music / "c.flac", groove("tango", 6))
    library.scan()
    assert "Wrote 2 files" in job(preview=again["preview"])["notes"][-1]
    assert taglib_view(song)["DANCE"] == ["Rumba"] and "DANCE" not in taglib_view(newcomer)
    assert job(preview=job(dry_run=True)["preview"], overwrite=True)["kind"] == "preview"
    assert ask(f"/api/job?id={again['id']}").json == again


def test_a_stick_that_is_pulled_during_a_write_is_told_of_once(library, monkeypatch):
    ask, announce = client_for(library), Journal.announce
    ask("/api/jobs/write", json={"dry_run": True})
    preview = finished(ask)["preview"]

    def pulled(*arguments, **options):
        # Windows renames no folder with an open file in it.
        monkeypatch.setattr(os, "stat", gone(os.stat))
        monkeypatch.setattr(os, "scandir", gone(os.scandir))
        return announce(*arguments, **options)

    def gone(call):
        return lambda path, **how: call(str(path).replace(str(library.music), "gone"), **how)

    monkeypatch.setattr(Journal, "announce", pulled)
    ask("/api/jobs/write", json={"preview": preview})
    job = finished(ask)
    assert "held back" not in job["lists"] and "skipped its 2 tracks" in str(job["notes"])


@pytest.mark.parametrize("typed", ["${STICK}", "\N{LEFT-TO-RIGHT EMBEDDING}%s"])
def test_the_chooser_takes_a_path_as_it_is_pasted(quick, monkeypatch, typed):
    monkeypatch.setenv("STICK", path := str(quick.folder))
    asked = client_for(quick)(f"/api/folders?path={quote(typed.replace('%s', path))}")
    assert asked.json["path"] == path


def test_a_key_waits_for_a_slow_undo_and_the_write_s_ticks_outlast_a_reload(library):
    from playwright.sync_api import expect

    with browsing(library) as page:
        page.locator("#rows tr", has_text="a.flac").click()
        page.keyboard.press("n")
        expect(page.locator("#message")).to_contain_text("a.flac: Not a dance")
        held = []
        page.route("**/api/corrections/undo*", lambda route: held.append(route))
        page.keyboard.press("Control+z")
        # Playwright calls the route's handler only while it is asked something.
        soon(lambda: page.evaluate("true") and held)
        deliberately(page, "q")
        held[0].continue_()
        expect(page.locator("#message")).to_contain_text("Quickstep")
        chosen = {n: t["style"] for n, t in library.tracks().items() if t["source"] == "user"}
        assert chosen == {"a.flac": "quickstep"}

        go_to(page, "tags")
        (genre := page.get_by_label("Add the dance to the genre")).check()
        page.reload()
        expect(genre).to_be_checked()


ODD = [10**400, -(10**30), float("inf"), float("nan"), "\0", "\ud800", "x" * 5000, [10**400], {}]
FIELDS = {
    "/api/tracks/1": ["bpm", "scale", "style"],
    "/api/corrections": ["bpm", "ids", "style"],
    "/api/rounds": ["dances", "rounds", "minutes", "seconds", "gap", "speed"],
    "/api/jobs/scan": ["folders"],
    "/api/jobs/export": ["round", "folder"],
}


def test_odd_requests_are_refused(library):
    ask = client_for(library)
    for route, fields in FIELDS.items():
        for field in fields:
            for value in (*ODD, *([each] for each in ODD if isinstance(each, str))):
                assert ask(route, json={field: value}).status_code in (400, 404), (route, field)
    nested = ask("/api/corrections", data="[" * 5000, content_type="application/json")
    assert nested.status_code == 400
    huge = "9" * 5000
    for path in (f"/audio/{huge}", f"/api/beats/{huge}", f"/audio/rounds/{huge}/0"):
        assert ask(path).status_code in (400, 404)
    for query in (f"bpm={huge}", "sort=%00", "style=%00", "bpm_confidence=7"):
        assert ask(f"/api/tracks?{query}").status_code == 400
    for path in ("/api/folders?path=%00", "/api/export?folder=%00"):
        assert ask(path).status_code == 400
    many = ask("/api/rounds", json={"dances": ",".join(["jive"] * 1000), "rounds": 1000})
    assert "more than" in many.json["error"]


@linux_only
@pytest.mark.parametrize("query", ["", "?convert=1"])
@pytest.mark.parametrize("headers", [{}, {"Range": "bytes=10-"}])
def test_a_paused_player_holds_no_file_open(dancetag, query, headers):
    path = write(dancetag.music / "a.wav", groove(seconds=45))
    dancetag.scan()
    pieces = client_for(dancetag)(f"/audio/1{query}", headers=headers).response
    assert len(next(pieces)) + len(next(pieces)) > 1000
    assert path not in [each.resolve() for each in Path("/proc/self/fd").iterdir()]


def test_the_page_asks_before_it_replaces_an_export_and_notices_a_lost_server(library):
    from playwright.sync_api import expect

    folder = library.music / "dancetag rounds"
    library("playlist", "jive", "--export", folder)
    with browsing(library) as page:
        page.click("#show-rounds")
        page.get_by_role("button", name="Deal", exact=True).click()

        def export(answer):
            page.get_by_role("button", name="Export as MP3").click()
            page.get_by_label("Folder", exact=True).fill(str(library.music))
            with page.expect_event("dialog") as asked:
                page.once("dialog", lambda dialog: getattr(dialog, answer)())
                page.get_by_role("button", name="Export here").click()
            assert "earlier export of 1 song" in asked.value.message
            return page.locator(".job:visible")

        export("dismiss")
        expect(export("accept")).to_contain_text("Removed 1 song")
        assert [path.name for path in folder.glob("*.mp3")] == ["01 Waltz - a.mp3"]

        page.route("**/api/job?*", lambda route: route.abort())
        expect(export("accept")).to_contain_text("no longer running")
        expect(page.locator(".job progress")).to_have_count(0)
