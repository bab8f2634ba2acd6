"""Who last changed a file, and when: by the file system, or by git's history."""

import ctypes
import os
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from maks._core.errors import MaksError, MaksWarning
from maks._core.sheets.text import opening
from maks._tools.qc.tracker.model import File

_WINDOWS = sys.platform == "win32"
_OWNER_SECURITY_INFORMATION = 1
_SE_FILE_OBJECT = 1


class FileSystem:
    description = "each file's owner and modification time"

    def __init__(self) -> None:
        self._windows = WindowsOwners() if _WINDOWS else None

    def file(self, path: Path, person: bool) -> File:
        """The owner is looked up only if `person` is true, since that can be slow."""
        with opening(path):
            status = path.stat()
        owner = ""
        if person:
            owner = self._windows.owner(path) if self._windows else _user_name(status.st_uid)
        return File(path.name, int(status.st_mtime), owner)


class GitHistory(FileSystem):
    description = "the author and date of each file's last commit"

    def __init__(self, root: Path) -> None:
        super().__init__()
        top = Path(_git(root, "rev-parse", "--show-toplevel").rstrip("\r\n")).resolve()
        if _git(top, "rev-parse", "--is-shallow-repository").strip() == "true":
            warnings.warn(
                f"{top} is a shallow clone, so older files have the wrong author and date. Run "
                "`git fetch --unshallow`.",
                MaksWarning,
                stacklevel=3,
            )
        self._top = top
        self._user = _git(top, "config", "--default=", "user.name").strip()
        self._commits = _last_commits(top)
        for name in _git(top, "diff", "--name-only", "--no-renames", "-z", "HEAD").split("\0"):
            self._commits.pop(name, None)

    def file(self, path: Path, person: bool) -> File:
        """A file with uncommitted changes has its own time, and git's current user as author."""
        name = path.relative_to(self._top).as_posix() if path.is_relative_to(self._top) else ""
        if name in self._commits:
            return File(path.name, *self._commits[name])
        file = super().file(path, person and not self._user)
        return File(file.name, file.time, self._user or file.person)


def _last_commits(top: Path) -> dict[str, tuple[int, str]]:
    # No path starts with a slash, so that marks the line of a commit.
    options = ("--no-show-signature", "--no-renames", "--root", "--name-only", "-z")
    found: dict[str, tuple[int, str]] = {}
    commit = (0, "")
    for field in _git(top, "log", *options, "--format=/%at %aN").split("\0"):
        if field.startswith("/"):
            time, _, author = field[1:].partition(" ")
            commit = int(time), author
        else:
            found.setdefault(field.removeprefix("\n"), commit)
    found.pop("", None)
    return found


def _git(folder: Path, *words: str) -> str:
    command = [
        "git",
        "--no-optional-locks",
        "-c",
        "core.fsmonitor=false",
        "-C",
        str(folder),
        *words,
    ]
    try:
        done = subprocess.run(command, capture_output=True, check=False)
    except OSError:
        raise MaksError("git cannot be run. Install it, or leave the option git out.") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise MaksError(
            f"The git history of {folder} cannot be read ({reason}). Commit the delivery, or leave "
            "the option git out."
        )
    return os.fsdecode(done.stdout)


@cache
def _user_name(number: int) -> str:
    if sys.platform == "win32":
        return ""
    import pwd

    try:
        return pwd.getpwuid(number).pw_name
    except KeyError:
        return str(number)


class WindowsOwners:
    """`Path.owner` does not work on Windows."""

    def __init__(self) -> None:
        load: Any = getattr(ctypes, "WinDLL")  # noqa: B009
        self._security, self._kernel = load("advapi32"), load("kernel32")
        # Naming an account may ask the domain's server, so each is named once.
        self._names: dict[bytes, str] = {}

    def owner(self, path: Path) -> str:
        """The account's name, or "" where the file system keeps no owners."""
        sid, descriptor = ctypes.c_void_p(), ctypes.c_void_p()
        wanted = (
            _SE_FILE_OBJECT,
            _OWNER_SECURITY_INFORMATION,
            ctypes.pointer(sid),
            None,
            None,
            None,
        )
        if self._security.GetNamedSecurityInfoW(str(path), *wanted, ctypes.pointer(descriptor)):
            return ""
        try:
            if not sid.value:
                return ""
            key = ctypes.string_at(sid, self._security.GetLengthSid(sid))
            if key not in self._names:
                self._names[key] = self._account(sid) or _sid_text(key)
            return self._names[key]
        finally:
            self._kernel.LocalFree(descriptor)

    def _account(self, sid: ctypes.c_void_p) -> str:
        name, domain = ctypes.create_unicode_buffer(257), ctypes.create_unicode_buffer(257)
        name_size, domain_size, use = (ctypes.pointer(ctypes.c_uint32(257)) for _ in range(3))
        found = self._security.LookupAccountSidW(
            None, sid, name, name_size, domain, domain_size, use
        )
        return name.value if found else ""


def _sid_text(sid: bytes) -> str:
    """As Windows shows an account that no longer exists: S-1-5-21-..."""
    parts = [int.from_bytes(sid[i : i + 4], "little") for i in range(8, len(sid), 4)]
    return "-".join(map(str, ["S", sid[0], int.from_bytes(sid[2:8]), *parts]))
