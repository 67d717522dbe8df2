"""Runs the examples of a Markdown page."""

import io
import re
import shlex
from contextlib import redirect_stdout

from pyomo_moo.cli import main
from pyomo_moo.cli.exits import Exit

BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
PLACEHOLDER = re.compile(r"\b[A-Z_]{4,}\b")


def commands(block):
    """The block's `pyomo-moo` lines, but for those with a placeholder such as MODEL."""
    for line in block.replace("\\\n", " ").splitlines():
        found = re.match(r"(?:\$ )?(?:\S*/)?pyomo-moo ([^|>#]*)", line)
        if found and not PLACEHOLDER.search(found[1]):
            yield shlex.split(found[1])


def run_page(page):
    """Runs the Python blocks in one namespace, in order with the commands of shell blocks.

    Returns a pair for each text block right after a Python block: what it shows, and what that
    block printed.
    """
    text, names, outputs = page.read_text("utf-8"), {"__name__": "__main__"}, []
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            padding = "\n" * text.count("\n", 0, block.start(2))  # tracebacks show the page's line
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(padding + block[2], str(page), "exec"), names)
            following = BLOCK.match(text, block.end() + 2)
            if following and following[1] == "text":
                outputs.append((following[2], printed.getvalue()))
        elif block[1] in ("sh", "bash", "shell", "console"):
            for words in commands(block[2]):
                assert main(words) in (Exit.OK, Exit.PARTIAL), shlex.join(words)
    return outputs
