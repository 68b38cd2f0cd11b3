"""What records and commands have in common."""

from firmware_py.errors import MessageError
from firmware_py.hints import Any, Sequence
from firmware_py.wire import fields


class Body:
    """The content of a record or a command. On the wire it is [KIND, *values()]."""

    KIND = -1

    def values(self) -> list[Any]:
        raise NotImplementedError

    @classmethod
    def parse(cls, values: list[Any]) -> "Body":
        """The inverse of `values`, for input that is not trusted."""
        raise NotImplementedError

    def to_wire(self) -> list[Any]:
        return [self.KIND] + self.values()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.values() == other.values()

    def __repr__(self) -> str:
        items = ", ".join(f"{name}={value!r}" for name, value in self.__dict__.items())
        return f"{type(self).__name__}({items})"


def parse_body(wire: Any, classes: Sequence[type[Body]]) -> Any:
    kind = fields.integer(fields.items(wire, "a message body", 1)[0], "its kind")
    for cls in classes:
        if kind == cls.KIND:
            return cls.parse(wire[1:])
    raise MessageError(f"message kind {kind} is unknown")
