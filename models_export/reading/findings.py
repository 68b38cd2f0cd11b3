"""What the reader concluded about one file, and what it doubts."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from firmware_py.errors import InputError
from models_export import progress

_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class Ambiguous(InputError):
    """The file can be read in two ways, and an option must say which."""


@dataclass
class Findings:
    """`inspect` shows the facts. Every command shows the warnings."""

    file: str
    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def note(self, topic: str, fact: str) -> None:
        self.facts[topic] = f"{self.facts[topic]}; {fact}" if topic in self.facts else fact

    def warn(self, doubt: str, line: int | None = None) -> None:
        if (warning := self.at(line, doubt)) not in self.warnings:
            self.warnings.append(warning)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.at(line, cause))

    def at(self, line: int | None, text: str) -> str:
        return f"{self.file}: {text}" if line is None else f"{self.file}, line {line}: {text}"

    def print_warnings(self) -> None:
        if (collected := _collected.get()) is not None:
            collected += self.warnings
            return
        for warning in self.warnings:
            progress.warn(warning)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """For a caller with no terminal: this thread's warnings go into the list."""
    warnings: list[str] = []
    token = _collected.set(warnings)
    try:
        yield warnings
    finally:
        _collected.reset(token)


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(text: str) -> str:
    return f'"{printable(text[:60])}{"…" * (len(text) > 60)}"'


def listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
