"""The top-level names of a program, and its imports."""

import builtins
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
        """Take the wanted name, with a number if it is in use or to be avoided."""
        name = free_name(wanted, {*self.taken, *avoid})
        self.taken.add(name)
        return name

    def imported(self, module: str, member: str = "", wanted: str = "") -> str:
        """Import a module, or one of its members, and return the program's name for it."""
        wanted = wanted or member or module.rpartition(".")[2]
        if (module, member, wanted) not in self._imports:
            self._imports[module, member, wanted] = self.claim(wanted)
            self.modules.add(module.partition(".")[0])
        return self._imports[module, member, wanted]

    def add_submodule(self, module: str) -> None:
        """As in `import scipy.stats`. Its package must have been imported under its own name."""
        self._submodules.add(module)

    def import_lines(self) -> str:
        """A block for the standard library, then one for the packages."""
        standard, others = [], []
        for module, line in self._import_statements():
            if module.partition(".")[0] in sys.stdlib_module_names:
                standard.append(line)
            else:
                others.append(line)
        return "\n\n".join("\n".join(block) for block in (standard, others) if block)

    def _import_statements(self) -> list[tuple[str, str]]:
        """Each module with its statement: every `import x`, then every `from x import y`."""
        with_submodules = {module.partition(".")[0] for module in self._submodules}
        plain = [(module, f"import {module}") for module in self._submodules]
        members: dict[str, list[str]] = {}
        for (module, member, _), name in self._imports.items():
            if not member and "." in module:
                module, _, member = module.rpartition(".")
            alias = "" if name == (member or module) else f" as {name}"
            if member:
                members.setdefault(module, []).append(member + alias)
            elif alias or module not in with_submodules:
                plain.append((module, f"import {module}{alias}"))
        from_lines = [(module, _from_line(module, members[module])) for module in sorted(members)]
        return sorted(plain) + from_lines


def free_name(wanted: str, taken: Collection[str]) -> str:
    """The first of name, name_2, name_3 and so on that is not taken."""
    stem = re.sub(r"\W+", "_", wanted)
    if not stem.isidentifier():
        stem = f"data_{stem}"
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def _from_line(module: str, members: list[str]) -> str:
    lines = lay_out(Group(f"from {module} import (", sorted(members), ")"))
    return lines if "\n" in lines else f"from {module} import {', '.join(sorted(members))}"
