"""Measure the gaps that the page's player leaves, from its sound. See docs/reference/page.md."""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from urllib.request import urlopen

import click
import hearing
from playwright.sync_api import BrowserContext, Page, expect, sync_playwright
from processes import dancetag

from tagger.config import load_config
from tagger.library.sets.dance_set import DanceSet, Slot
from tagger.library.sets.play_settings import PlaySettings
from tagger.library.sets.stored_sets import add_open_set
from tagger.library.storage.opening import opened

_CONDITIONS = ("idle", "background", "scan")
_GAP_SECONDS, _SONG_SECONDS = 3, 15
_ENDINGS = (".mp3", ".flac", ".m4a", ".ogg", ".opus", ".wav")


@click.command(help=__doc__)
@click.argument("music", type=click.Path(exists=True, path_type=Path, resolve_path=True))
@click.option("--songs", default=7, show_default=True, help="How many to play each time.")
@click.option("--only", type=click.Choice(_CONDITIONS), multiple=True)
def main(music: Path, songs: int, only: tuple[str, ...]) -> None:
    files = sorted(path for path in music.rglob("*") if path.suffix.lower() in _ENDINGS)
    for condition in only or _CONDITIONS:
        chosen = random.Random(condition).sample(files, songs)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as work:
            set_id = _new_library(Path(work), chosen)
            with _server() as address, _chromium(Path(work)) as chromium:
                with _driving(chromium) as context:
                    _start(context, address, set_id, condition, music)
                scanning_until = _wait(address, songs * (_SONG_SECONDS + _GAP_SECONDS))
                with _driving(chromium) as context:
                    page = next(page for page in context.pages if page.url == address)
                    _finish(page, condition)
                    heard = hearing.sounds(page, _GAP_SECONDS / 2)
        if condition == "scan":
            heard = [sound for sound in heard if sound.clock_start < scanning_until]
        _report(condition, heard)


def _new_library(work: Path, files: list[Path]) -> int:
    """Scan the files into a library of their own, and return the id of a set of them."""
    (work / "config.toml").touch()
    os.environ.update(
        DANCETAG_DB=str(work / "library.db"), DANCETAG_CONFIG=str(work / "config.toml")
    )
    subprocess.run(dancetag("scan", *files), check=True, capture_output=True)
    with opened(load_config(work / "config.toml", work / "library.db")) as database:
        slots = [
            Slot(key, row["audio_hash"], row["style"] or "foxtrot", os.fsdecode(row["path"]))
            for key, row in enumerate(database.execute("SELECT * FROM files"))
        ]
        play = PlaySettings(seconds=_SONG_SECONDS, gap=_GAP_SECONDS)
        return add_open_set(database, DanceSet("mix", play, slots))


@contextmanager
def _running(command: list[str]) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.communicate()


@contextmanager
def _server() -> Iterator[str]:
    program = f"{hearing.SERVE_METER}\nfrom tagger.cli import main\nmain()"
    with _running([sys.executable, "-c", program, "review", "--no-browser"]) as server:
        assert server.stdout
        yield server.stdout.readline().strip()


@contextmanager
def _chromium(work: Path) -> Iterator[str]:
    flags = ["--headless", "--no-sandbox", "--remote-debugging-port=0"]
    command = [shutil.which("chromium") or "chromium", *flags, f"--user-data-dir={work}/browser"]
    with _running(command) as chromium:
        assert chromium.stderr
        yield next(line.split()[-1] for line in chromium.stderr if "ws://" in line)


@contextmanager
def _driving(chromium: str) -> Iterator[BrowserContext]:
    """Playwright lets go while the set plays, since it keeps every tab in the foreground."""
    with sync_playwright() as playwright:
        yield playwright.chromium.connect_over_cdp(chromium).contexts[0]


def _post(page: Page, route: str, fields: dict[str, object]) -> None:
    answer = page.request.post(page.url.replace("/?", f"{route}?"), data=fields)
    assert answer.ok, answer.text()


def _start(context: BrowserContext, address: str, set_id: int, condition: str, music: Path) -> None:
    hearing.listen_to(context)
    page = context.new_page()
    page.goto(address)
    _post(page, "/api/player/place", {"set_id": set_id, "key": 0})
    page.reload()
    if condition == "scan":
        _post(page, "/api/jobs/scan", {"folders": [str(music)]})
    page.locator("#evening-play").click()
    page.evaluate("() => document.onvisibilitychange = () => window.wasHidden ||= document.hidden")
    if condition == "background":
        context.new_page().bring_to_front()


def _wait(address: str, seconds: float) -> float:
    """Let the set play. Returns the last time at which a scan was seen to run."""
    end, scanning_until = time.time() + seconds, 0.0
    while (now := time.time()) < end:
        with urlopen(address.replace("/?", "/api/job?")) as answer:
            if json.load(answer).get("state") == "running":
                scanning_until = now
        time.sleep(1)
    return scanning_until


def _finish(page: Page, condition: str) -> None:
    expect(page.locator("#evening-status")).to_have_text("The set has ended", timeout=300_000)
    expect(page.locator("#evening-notice")).to_be_empty()
    if page.evaluate("() => Boolean(window.wasHidden)") != (condition == "background"):
        raise click.ClickException("the tab was not in front, or not behind, as asked")
    _post(page, "/api/job/cancel", {})


def _report(condition: str, heard: list[hearing.Sound]) -> None:
    if len(heard) < 2:
        raise click.ClickException(f"{condition}: no gap was heard; give a folder with more music")
    by_computer = [after.clock_start - before.clock_end for before, after in pairwise(heard)]
    for clock, gaps in (("audio", hearing.gaps(heard)), ("computer", by_computer)):
        print(
            f"{condition}, by the {clock}'s clock: {len(gaps)} gaps of {_GAP_SECONDS} s "
            f"lasted {min(gaps):.2f} to {max(gaps):.2f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
