"""One output's wording: its title, and a note of each text that lacks a translation."""

from collections.abc import Mapping

from maks._core.footnotes import Footnote, StatedFootnote
from maks._core.statistics import Statistic
from maks._output.display.wording import Wording


class Texts:
    def __init__(self, wording: Wording, statistics: Mapping[str, Statistic]) -> None:
        self.wording, self.statistics = wording, statistics
        self.title = ""
        self.title_is_fixed = False
        """True for a variant, whose title the report's function does not replace."""
        self.lacking: set[str] = set()
        """The English texts that were asked for and have no translation."""

    def say(
        self, text: str, values: Mapping[str, object], footnote_id: str = "", level: str = ""
    ) -> str:
        """`level` takes the place of 95 after translating, so one translation serves all levels."""
        said = self.wording.translation(text, footnote_id)
        if said is None:
            self.lacking.add(text)
            said = text
        if level:
            said = said.replace("95", level)
        return self.wording.fill(said, values)

    def stated(self, footnote: Footnote, values: Mapping[str, object]) -> StatedFootnote:
        return StatedFootnote(footnote, self.say(footnote.text, values, footnote.id))
