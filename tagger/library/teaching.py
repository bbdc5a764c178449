"""What the library holds that a person said, as opposed to what dancetag guessed."""

import os

from tagger.dances.catalogue import Catalogue
from tagger.dances.hints import dance_in_tag
from tagger.learning.labels import Label
from tagger.library.database import Database


def library_labels(database: Database, catalogue: Catalogue) -> list[Label]:
    # `files.dance` never holds a value that dancetag wrote.
    rows = database.execute(
        """SELECT audio_hash, path, dance, title, artist, corrections.style, corrections.bpm
           FROM files LEFT JOIN corrections USING (audio_hash)
           WHERE present AND error IS NULL AND (corrections.style NOT NULL OR dance NOT NULL)
           ORDER BY path"""
    )
    labels = {}
    for row in rows:
        tagged = dance_in_tag(row["dance"] or "", catalogue)
        if style := row["style"] or (tagged and tagged.id):
            # One song in two formats must not sit on both sides of a fold.
            song = f"{row['artist']}/{row['title']}" if row["title"] and row["artist"] else None
            labels[row["audio_hash"]] = Label(os.fsdecode(row["path"]), style, row["bpm"], song)
    return list(labels.values())
