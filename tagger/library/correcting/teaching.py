"""What the library holds that a person said, as opposed to what dancetag guessed."""

import os

from tagger.dances.catalogue import Catalogue
from tagger.learning.labels import Label
from tagger.library.storage.database import Database
from tagger.library.storage.opinions import OPINION_COLUMNS, opinions_in, tag_label


def library_labels(database: Database, catalogue: Catalogue) -> list[Label]:
    # `files.dance` never holds a value that dancetag wrote.
    rows = database.execute(
        f"""SELECT audio_hash, path, dance, said, title, artist, {OPINION_COLUMNS}
           FROM files LEFT JOIN corrections USING (audio_hash)
           WHERE present AND error IS NULL AND coalesce(corrections.style, dance, said) NOT NULL
           ORDER BY path"""
    )
    labels = {}
    for row in rows:
        correction, said, _ = opinions_in(row)
        tagged = tag_label(row["dance"], said, catalogue)
        if style := correction.style or tagged.style:
            # One song in two formats must not sit on both sides of a fold.
            song = f"{row['artist']}/{row['title']}" if row["title"] and row["artist"] else None
            bpm = correction.bpm or tagged.bpm
            labels[row["audio_hash"]] = Label(os.fsdecode(row["path"]), style, bpm, song).settled()
    return list(labels.values())
