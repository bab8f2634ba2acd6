"""What a report works with."""

from maks._analysis.baseline_values import BaselineValues
from maks._analysis.scope import Scope
from maks._analysis.sources import Sources
from maks._analysis.study_data import StudyData
from maks._core.errors import MaksError, did_you_mean
from maks._core.statistics import Statistic
from maks._host.texts import Texts
from maks._input.settings.defstudy import Settings


class Run(StudyData):
    """One call of a report: its data, with the global parameters applied, and its wording.

    Calculate only through `step`: that record gives the log and the stand-alone program.
    Wherever variables are named, a list or text with spaces will do.
    """

    def __init__(self, settings: Settings, scope: Scope, sources: Sources, texts: Texts) -> None:
        super().__init__(
            settings, scope, sources, BaselineValues(settings, scope.parameters, sources)
        )
        self._texts = texts

    def say(self, text: str, /, **values: object) -> str:
        """English text in the output's language, with its {placeholders} filled."""
        return self._texts.say(text, values)

    def say_ci(self, text: str, /, **values: object) -> str:
        """As `say`, for text that names a confidence level. Write 95%; `alpha` gives the level."""
        level = self.digits(f"{self.confidence_level:.12g}")
        return self._texts.say(text, values, level=level)

    def title(self, text: str, /, **values: object) -> None:
        """Replace the title by one that depends on the options. A variant keeps its own."""
        if not self._texts.title_is_fixed:
            self._texts.title = self.say(text, **values)

    def label(self, name: str, domain: str = "") -> str:
        """A variable's label, in the output's language. A test needs its domain."""
        return self.translate(self.attributes(name, domain).label)

    def translate(self, text: str) -> str:
        """Text of the study, such as a label: translated if a table has it, else left as it is."""
        return self._texts.wording.known(text)

    def digits(self, text: str) -> str:
        """Text that holds a number, with the decimal mark of the output's language."""
        return self._texts.wording.digits(text)

    def statistic(self, name: str) -> Statistic:
        """The declaration of a statistic: its label, format and method."""
        statistics = self._texts.statistics
        if name not in statistics:
            raise MaksError(
                f'No statistic "{name}" is declared.{did_you_mean(name, statistics)} A plugin '
                "declares its own with the hook maks_statistics."
            )
        return statistics[name]
