"""The marker, the DANCETAG field: what dancetag wrote, and which of that a person chose.

Its keys are only ever added to. docs/reference/tags.md lists them.
"""

from urllib.parse import parse_qsl, urlencode

from tagger.tags.formats.tag import Tag

# Before a field's name: the value that a person chose, as a style id or in beats per minute.
CHOSEN = "user_"
# A digest of the values that were replaced. It tells apart copies that had different ones.
REPLACED = "was"
# Present in a file that dancetag itself made, by exporting a round.
EXPORTED = "exported"
# A digest of the beat grid that dancetag wrote, and the metre and audio that it was made for.
GRID, GRID_METRE, GRID_AUDIO = "grid", "grid_metre", "grid_audio"
# In place of that digest: the grid had to go, and comes back once one can be made.
GRID_AWAITED = "awaited"


def read_marker(tag: Tag) -> dict[str, str]:
    """The values that dancetag wrote, by field. A field that differs has been edited since."""
    return parse_marker([value for place in tag.places_of("marker") for value in tag.values(place)])


def parse_marker(values: list[str]) -> dict[str, str]:
    return dict(parse_qsl("".join(values[:1])))


def marker_values(written: dict[str, str]) -> list[str]:
    return [urlencode(sorted(written.items()))] if written else []


def read_chosen(tags: list[Tag]) -> dict[str, str]:
    """The choices that the marker records, in those fields that nobody has edited since."""
    marker = read_marker(tags[0])
    return {
        field: marker[CHOSEN + field]
        for field in ("dance", "bpm")
        if CHOSEN + field in marker and _is_unedited(tags, field, marker.get(field))
    }


def _is_unedited(tags: list[Tag], field: str, written: str | None) -> bool:
    present = (tag.values(place) for tag in tags for place in tag.places_of(field))
    first = next(([v for v in values if v.strip()] for values in present if any(values)), [])
    return first == ([written] if written else [])
