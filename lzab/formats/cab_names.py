"""The protocol's names for the cab, under the rules of `stored_names`."""

WORDS: dict[str, str] = {}

FIELDS: dict[str, dict[str, object]] = {}
