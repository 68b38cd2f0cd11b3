"""A package's public names, imported on first use so that no command pays for all of them."""

from firmware_py.hints import Any, Callable


def on_first_use(package: str, homes: dict[str, str]) -> Callable[[str], Any]:
    """The package's `__getattr__`. `homes` maps each name to its module within the package."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(__import__(f"{package}.{homes[name]}", None, None, [name]), name)

    return find
