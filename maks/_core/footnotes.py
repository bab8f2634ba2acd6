"""A footnote as a value, so that it is known by its id and not by its wording."""

from typing import Literal

import attrs


@attrs.frozen
class Footnote:
    """A footnote that a report can state with `run.footnote`. Declare it at the top of a module.

    `id` names it in logs, specifications and translations, and stays the same when `text` is
    reworded. `text` is English, with {placeholders}. `kind` says how it relates to the data:

    - "rule": a rule of the analysis. The shell has it too, in the same words.
    - "varying": a rule whose presence or wording depends on the data. The shell may differ.
    - "finding": something that was found in the data. A shell leaves it out.
    """

    id: str
    text: str
    kind: Literal["rule", "varying", "finding"] = "rule"


@attrs.frozen
class StatedFootnote:
    """A footnote on an output."""

    footnote: Footnote
    worded: str
    """In the output's language, with its placeholders filled."""
