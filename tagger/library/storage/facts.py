"""Read what a verdict rests on: a file's analysis, its tags and what people have said of it."""

import os
import sqlite3
from collections.abc import Sequence
from typing import Any

from tagger.dances.catalogue import Catalogue
from tagger.dances.context import Facts
from tagger.dances.hints import Texts
from tagger.library.storage.database import Database
from tagger.library.storage.opinions import OPINION_COLUMNS, opinions_in, tag_label
from tagger.results import Estimate


def fact_rows(database: Database, where: str, parameters: Sequence[Any]) -> list[sqlite3.Row]:
    return database.execute(
        f"""SELECT {", ".join(Texts._fields)}, id, path, estimate, hints, said, present, root,
                   audio_hash, analyses.duration, {OPINION_COLUMNS}
            FROM files LEFT JOIN analyses USING (audio_hash, profile)
                       LEFT JOIN corrections USING (audio_hash)
            WHERE {where}""",
        parameters,
    ).fetchall()


def facts_in(row: sqlite3.Row, catalogue: Catalogue, *, is_counted: bool = True) -> Facts:
    texts, opinions = Texts._make(row[: len(Texts._fields)]), opinions_in(row)
    return Facts(
        os.fsdecode(row["path"]),
        Estimate.from_json(stored) if (stored := row["estimate"]) else Estimate(),
        texts,
        tag_label(texts.dance, opinions.said, catalogue),
        opinions.correction,
        bool(row["hints"]),
        is_counted,
    )
