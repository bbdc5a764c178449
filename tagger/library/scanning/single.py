"""The verdict on one file that is in no library."""

import os
from urllib.parse import parse_qsl

from tagger.analysis.analyser import Analyser, recording_at
from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import open_source
from tagger.dances.neighbours import Folder
from tagger.dances.said import Correction
from tagger.library.scanning.worker import describe
from tagger.library.storage.opinions import Opinions
from tagger.library.storage.verdicts import judge
from tagger.methods.model_files import choose_model
from tagger.results import Track


def analyse_file(path: str, config: Config) -> Track:
    analyser = Analyser(choose_model(config.method, config.model), full=config.full)
    with recording_at(path, config.decoder) as recording, open_source(path) as source:
        estimate, duration, _ = analyser.analyse(recording)
        tags = describe(source, read_layout(source))
    path = os.path.abspath(path)
    opinions = Opinions(Correction(), dict(parse_qsl(tags.said or "")), frozenset())
    verdict = judge(
        estimate, config.rules, path, vars(tags), opinions, Folder(), use_hints=config.hints
    )
    return Track(
        path=path, title=tags.title, artist=tags.artist, duration=duration, **verdict._asdict()
    )
