"""The field faults that come with metercast, and the finding of a scenario by name."""

from pathlib import Path

from edge.toml_schema import require, suggestion

FIELD_FAULTS = {
    path.stem: path for path in sorted(Path(__file__).with_name("field_faults").glob("*.toml"))
}


def find_scenario(name: str) -> Path:
    path = FIELD_FAULTS.get(name, Path(name))
    hint = suggestion(name, FIELD_FAULTS) or " `metercast sim scenario` lists them."
    require(path.exists(), f"{name} is neither a scenario nor a file.{hint}")
    return path
