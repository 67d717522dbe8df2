"""Puts the library's messages into a command's own terms: `objectives=` becomes `--objective`."""

import re
from collections.abc import Collection

_RENAMED = {"senses": "--min"}
_PARTS = re.compile(
    r"(?P<code>^ {4}.*)"  # a line of the user's model
    r"|(?P<lead>\A[a-z_]+)(?= must | names | holds | has | for '|(?<=_options): )"
    r"|(?<![\w.(-])(?P<argument>[a-z_]+)=(?P<value>'[^']*'|\{'\w+': \.\.\.\}|(?=[\s.,;]|$))"
    r"|(?<!\w)'[^'\n]*'",  # a name, which stays as it is
    re.MULTILINE,
)
_PHRASES = {
    "Declare another Objective, or pass objectives=.": "Add another.",
    ", and moo.lexicographic takes them as its slack": "",
    "--data or data=": "data=",
    "encoding= or --encoding": "encoding=",
    "variables= or --variable": "variables=",
}


def in_terms_of(flags: Collection[str], message: str) -> str:
    """`flags` are those of the command. An argument without one is left as it is."""

    def flag_for(argument: str) -> str | None:
        dashed = "--" + argument.replace("_", "-")
        spellings = (dashed, dashed.removesuffix("s"), _RENAMED.get(argument))
        return next((flag for flag in spellings if flag in flags), None)

    def replace(found: re.Match[str]) -> str:
        if not (flag := flag_for(found["lead"] or found["argument"] or "")):
            return found[0]
        value = re.sub(r"\{'(\w+)': \.\.\.\}", r"\1=...", found["value"] or "")
        return f"{flag} {value}".rstrip()

    for phrase, plain in _PHRASES.items():
        message = message.replace(phrase, plain)
    return _PARTS.sub(replace, message)
