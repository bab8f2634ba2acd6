"""The top-level names of a program, and its imports."""

import builtins
import itertools
import keyword
import re
import sys
from collections.abc import Collection

from maks._output.programs.layout import Group, lay_out


class Names:
    def __init__(self, *reserved: str) -> None:
        self.taken = {*reserved, *vars(builtins), *keyword.kwlist}
        self.modules: set[str] = set()
        """The top-level modules that the program imports, within functions too."""
        self._imports: dict[tuple[str, str, str], str] = {}
        self._submodules: set[str] = set()

    def claim(self, wanted: str, avoid: Collection[str] = ()) -> str:
        self.taken.add(name := free_name(wanted, {*self.taken, *avoid}))
        return name

    def imported(self, module: str, member: str = "", wanted: str = "") -> str:
        """The name of a module, or of one of its members."""
        wanted = wanted or member or module.rpartition(".")[2]
        if (module, member, wanted) not in self._imports:
            self._imports[module, member, wanted] = self.claim(wanted)
            self.modules.add(module.partition(".")[0])
        return self._imports[module, member, wanted]

    def load_submodule(self, module: str) -> None:
        """As in `import scipy.stats`. Its package must have been imported under its own name."""
        self._submodules.add(module)

    def import_lines(self) -> str:
        """The standard library, then the packages."""
        packages = {module.partition(".")[0] for module in self._submodules}
        whole = [(module, f"import {module}") for module in self._submodules]
        members: dict[str, list[str]] = {}
        for (module, member, _), name in self._imports.items():
            if not member and "." in module:
                module, _, member = module.rpartition(".")
            alias = f" as {name}" * (name != (member or module))
            if member:
                members.setdefault(module, []).append(member + alias)
            elif alias or module not in packages:
                whole.append((module, f"import {module}{alias}"))
        lines = sorted(whole) + [(m, _from_line(m, members[m])) for m in sorted(members)]
        blocks = [
            [line for module, line in lines if _is_standard(module) == standard]
            for standard in (True, False)
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block)


def free_name(wanted: str, taken: Collection[str]) -> str:
    wanted = re.sub(r"\W+", "_", wanted)
    wanted = wanted if wanted.isidentifier() else f"data_{wanted}"
    numbered = (f"{wanted}_{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain([wanted], numbered) if name not in taken)


def _is_standard(module: str) -> bool:
    return module.partition(".")[0] in sys.stdlib_module_names


def _from_line(module: str, members: list[str]) -> str:
    lines = lay_out(Group(f"from {module} import (", sorted(members), ")"))
    return lines if "\n" in lines else f"from {module} import {', '.join(sorted(members))}"
