"""Settings, and the TOML file that they come from. config.example.toml documents each one."""

import difflib
import os
import re
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tagger.dances.catalogue import (
    AMERICAN_ROUNDS,
    ROUNDS,
    Catalogue,
    built_in_catalogue,
    name_key,
    words,
)
from tagger.dances.evenings import MOST_WEIGHT, TANDA_CYCLE, tanda_cycle
from tagger.dances.rules import DEFAULT_MIN_CONFIDENCE, Rules
from tagger.errors import DancetagError
from tagger.methods import METHOD_NAMES
from tagger.text.code_pages import CODE_PAGES, codec_named
from tagger.text.files import read_text
from tagger.text.numbers import MAX_BPM, MIN_BPM

StrPath = str | os.PathLike[str]
Check = tuple[Callable[[Any], Any], str]
# DJ programs offer ranges such as 68 to 135. A much narrower one has no level for many songs.
_NARROWEST_BPM_RANGE = 1.8
_LONGEST_SHOWN = 80
# TOML's own limit, which Python's parser does not enforce.
_LARGEST_INTEGER = 2**63


class TandaSettings(NamedTuple):
    cycle: tuple[str, ...] = TANDA_CYCLE
    # One for each tanda of the cycle, one for all, or none for each dance's usual size.
    sizes: tuple[int, ...] = ()
    cortinas: Path | None = None


@dataclass(frozen=True)
class Config:
    database: Path
    rules: Rules
    method: str | None = None
    model: Path | None = None
    decoder: str = "pyav"
    full: bool = False
    hints: bool = True
    exclude: tuple[str, ...] = ()
    jobs: int = 0
    timeout: float = 60
    bpm_unit: str = "beats"
    genre: bool = False
    preserve_mtime: bool = False
    in_place: bool = False
    names: dict[str, str] = field(default_factory=dict)
    # None leaves it to the round: International, but American for `smooth` and `rhythm`.
    tempi: str | None = None
    # By name, each with its styles' weights.
    mixes: dict[str, dict[str, float]] = field(default_factory=dict)
    tandas: TandaSettings = field(default_factory=TandaSettings)
    # Where the settings are, or would be.
    file: Path | None = field(default=None, compare=False)


def _is_number(value: Any) -> bool:
    return type(value) is float or _is_whole(value)


def _is_whole(value: Any) -> bool:
    return type(value) is int and abs(value) < _LARGEST_INTEGER


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip()) and not re.search(r"[\0-\x1f]", value)


def _is_range(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))
    return is_pair and MIN_BPM <= value[0] <= value[1] <= MAX_BPM


def _one_of(*choices: str) -> Check:
    return (lambda value: value in choices), "one of " + ", ".join(choices)


_FLAG: Check = (lambda value: isinstance(value, bool)), "true or false"
_PATH: Check = _is_text, "a path; put Windows paths in 'single quotes'"
_TABLE: Check = (lambda value: isinstance(value, dict)), "a [table]"
_TEXTS: Check = (lambda v: isinstance(v, list) and all(map(_is_text, v))), "a list of texts"
_NAME: Check = (lambda v: _is_text(v) and ";" not in v and len(v) <= 100), "a short name without ;"
_SETTINGS: dict[str, Check] = {
    "database": _PATH,
    "method": _one_of(*METHOD_NAMES),
    "model": _PATH,
    "decoder": _one_of("pyav", "audioread"),
    "full": _FLAG,
    "hints": _FLAG,
    "code_page": (
        lambda v: _is_text(v) and codec_named(v),
        "one of " + ", ".join(CODE_PAGES),
    ),
    "exclude": _TEXTS,
    "jobs": (lambda v: _is_whole(v) and v >= 0, "a whole number, 0 or more"),
    "timeout": (lambda v: _is_number(v) and 0 < v <= 86400, "seconds, above 0 and up to 86400"),
    "min_confidence": (lambda v: _is_number(v) and 0 <= v <= 1, "a number from 0 to 1"),
    "dances": _TEXTS,
    "bpm_range": (
        lambda v: _is_range(v) and v[1] >= _NARROWEST_BPM_RANGE * v[0],
        "a range of beats per minute that about doubles, such as [70, 140]",
    ),
    "tempi": _one_of("international", "american"),
    "bpm_unit": _one_of("beats", "bars"),
    "genre": _FLAG,
    "preserve_mtime": _FLAG,
    "in_place": _FLAG,
    "names": _TABLE,
    "styles": _TABLE,
    "mixes": _TABLE,
    "tandas": _TABLE,
}
_NAMES_OF_OTHER_SETS = set(map(name_key, (*ROUNDS, *AMERICAN_ROUNDS, "tandas")))
_WEIGHT: Check = (
    lambda v: _is_number(v) and 0 <= v <= MOST_WEIGHT,
    f"a weight from 0 to {MOST_WEIGHT}",
)
_TANDA_SETTINGS: dict[str, Check] = {
    "cycle": (lambda v: v and _TEXTS[0](v), 'a list of dances, such as ["tango", "vals"]'),
    "sizes": (
        lambda v: isinstance(v, list) and all(map(_is_whole, v)),
        "a list of whole numbers, such as [4, 3]",
    ),
    "cortinas": _PATH,
}
_STYLE_SETTINGS: dict[str, Check] = {
    "name": _NAME,
    "aliases": _TEXTS,
    "beats_per_bar": (lambda v: _is_whole(v) and 1 <= v <= 16, "a whole number from 1 to 16"),
    "tempo": (
        lambda v: isinstance(v, list) and v and all(map(_is_range, v)),
        "ranges of beats per minute, such as [[110, 130]]",
    ),
    "competition": (_is_range, "a range of beats per minute, such as [120, 128]"),
}


def load_config(path: StrPath | None = None, database: StrPath | None = None) -> Config:
    """Arguments beat the environment, which beats the file, which beats the user's folders."""
    named = path or os.environ.get("DANCETAG_CONFIG")
    file = _expanded(named) if named else _user_folder("config") / "config.toml"
    text = read_text(file) if named or os.path.exists(file) else ""
    try:
        settings = _settings(_parsed(text), file.absolute().parent)
    except DancetagError as error:
        raise DancetagError(f"{file}: {error}") from error
    if chosen := database or os.environ.get("DANCETAG_DB"):
        settings["database"] = _expanded(chosen).absolute()
    elif "database" not in settings:
        settings["database"] = _user_folder("data") / "library.db"
    return Config(**settings, file=file.absolute())


def expand_dances(names: Collection[str], catalogue: Catalogue) -> tuple[str, ...]:
    """Style ids for names of dances and of rounds such as `latin`."""
    rounds = {name_key(name): styles for name, styles in ROUNDS.items()}
    # A dance of the user's own may have had one of these names first.
    rounds |= {name: styles for name, styles in AMERICAN_ROUNDS.items() if not catalogue.find(name)}
    rounds["builtin"] = tuple(dance.id for dance in catalogue if dance.built_in)
    groups = (rounds.get(name_key(name)) or [catalogue.require(name).id] for name in names)
    return tuple(style for group in groups for style in group)


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise DancetagError(_explained(error, text)) from error
    except RecursionError:
        raise DancetagError("its brackets are nested too deeply") from None
    except ValueError:
        raise DancetagError("it holds a number with far too many digits") from None


def _settings(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    _check(table, _SETTINGS)
    _check(table.get("names", {}), dict.fromkeys(table.get("names", {}), _NAME), "names.")
    catalogue = _catalogue(table.pop("styles", {}), table.get("mixes", {}), table.get("names", {}))
    if table.get("tempi") == "american":
        catalogue = catalogue.in_american_style()
    key = "names"
    try:
        names = {catalogue.require(style).id: name for style, name in table.get(key, {}).items()}
        key = "dances"
        dances = expand_dances(table.pop(key, []), catalogue)
    except DancetagError as error:
        raise DancetagError(f"{key}: {error}") from error
    # A name that the user has us write must be understood when it is read.
    new_names = {
        style: {"aliases": [name]}
        for style, name in names.items()
        if catalogue.find(name) != catalogue[style]
    }
    threshold = table.pop("min_confidence", DEFAULT_MIN_CONFIDENCE)
    exclude = tuple(table.get("exclude", ()))
    code_page = codec_named(table.pop("code_page", ""))
    bpm_range = tuple(table.pop("bpm_range", ())) or None
    catalogue = catalogue.changed(new_names) if new_names else catalogue
    paths = {key: folder / _expanded(table[key]) for key in ("database", "model") if key in table}
    return (
        table
        | paths
        | {
            "rules": Rules(catalogue, threshold, dances, exclude, bpm_range, code_page),
            "names": names,
            "exclude": exclude,
            "mixes": _mixes(table.get("mixes", {}), catalogue),
            "tandas": _tandas(table.get("tandas", {}), catalogue, folder),
        }
    )


def _mixes(tables: dict[str, Any], catalogue: Catalogue) -> dict[str, dict[str, float]]:
    _check(tables, dict.fromkeys(tables, _TABLE), "mixes.")
    mixes = {}
    for name, table in tables.items():
        _check(table, dict.fromkeys(table, _WEIGHT), f"mixes.{name}.")
        is_taken = catalogue.find(name) or name_key(name) in _NAMES_OF_OTHER_SETS
        if not words(name) or "=" in name or is_taken:
            raise DancetagError(
                f"mixes.{name}: a mix needs a name of its own, not a dance's or a round's"
            )
        try:
            mixes[name] = {
                style: weight
                for dance, weight in table.items()
                for style in expand_dances([dance], catalogue)
            }
        except DancetagError as error:
            raise DancetagError(f"mixes.{name}: {error}") from error
        if not any(mixes[name].values()):
            raise DancetagError(f"mixes.{name}: a mix needs a dance with a weight above 0")
    return mixes


def _tandas(table: dict[str, Any], catalogue: Catalogue, folder: Path) -> TandaSettings:
    _check(table, _TANDA_SETTINGS, "tandas.")
    cycle, sizes = tuple(table.get("cycle", TANDA_CYCLE)), tuple(table.get("sizes", ()))
    try:
        if table:
            tanda_cycle(cycle, sizes, catalogue)
    except DancetagError as error:
        raise DancetagError(f"tandas: {error}") from error
    cortinas = folder / _expanded(table["cortinas"]) if "cortinas" in table else None
    return TandaSettings(cycle, sizes, cortinas)


def _catalogue(styles: dict[str, Any], mixes: Collection[str], names: dict[str, str]) -> Catalogue:
    _check(styles, dict.fromkeys(styles, _TABLE), "styles.")
    own_names = [*mixes, *(name for style, name in names.items() if not _is_same(style, name))]
    for name, table in styles.items():
        _check(table, _STYLE_SETTINGS, f"styles.{name}.")
        if not words(name):
            raise DancetagError(f"styles.{name}: a style's id needs letters")
        own_names += [name, table.get("name", ""), *table.get("aliases", ())]
    known, tables = built_in_catalogue().yielding(own_names), {}
    for name, table in styles.items():
        dance = known.find(name)
        is_same = dance and name_key(name) in (name_key(dance.id), name_key(dance.name))
        tables[dance.id if dance and is_same else "-".join(words(name))] = table
    return known.changed(tables) if tables else known


def _is_same(first: str, second: str) -> bool:
    """Whether both names mean one dance of the built-in catalogue."""
    return built_in_catalogue().find(first) is built_in_catalogue().find(second)


def _check(table: dict[str, Any], checks: dict[str, Check], prefix: str = "") -> None:
    for key, value in table.items():
        if key not in checks:
            close = difflib.get_close_matches(key.lower(), checks, n=1)
            guess = f"; did you mean {close[0]}?" if close else ""
            raise DancetagError(f"unknown key {prefix}{key}{guess}")
        accepts, wanted = checks[key]
        if not accepts(value):
            raise DancetagError(f"{prefix}{key} is {_shown(value)} but must be {wanted}")


def _shown(value: Any) -> str:
    try:
        text = repr(value)
    except (RecursionError, ValueError):
        return "far too large"
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"


def _explained(error: tomllib.TOMLDecodeError, text: str) -> str:
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    advice = ""
    if "\\" in line:
        advice = "; put text with backslashes in 'single quotes'"
    elif re.search(r"= *\d+,\d", line):
        advice = "; write decimals with a point"
    elif re.search("[“”„‘’]", line):
        advice = '; use straight "quotes"'
    return f"not valid TOML: {error}" + (f": {line[:80]}{advice}" if line else "")


def _expanded(path: StrPath) -> Path:
    return Path(os.path.expanduser(path))


def _user_folder(kind: str) -> Path:
    import platformdirs

    find = platformdirs.user_config_path if kind == "config" else platformdirs.user_data_path
    return find("dancetag", appauthor=False)
