"""Events, labels and alerts as the tables that commands write."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import pandas as pd

from firmware_py.end_use.classes import END_USES
from firmware_py.wire.records import Alert, Event, Record
from models_export.csv_output import iso_times
from models_export.series import Label


def label_table(labels: Sequence[Label], zone: ZoneInfo) -> pd.DataFrame:
    columns = {
        "start": iso_times((label.start_s for label in labels), zone),
        "end": iso_times((label.end_s for label in labels), zone),
        "end_use": [label.end_use for label in labels],
        "litres": [label.volume_ml / 1000 for label in labels],
    }
    return pd.DataFrame(columns)


def event_table(events: Sequence[Event], zone: ZoneInfo) -> pd.DataFrame:
    labels = [Label(e.start_s, e.end_s, END_USES[e.end_use], e.volume_ml) for e in events]
    return label_table(labels, zone).assign(
        litres_per_minute=[round(0.06 * e.volume_ml / (e.end_s - e.start_s), 2) for e in events],
        confidence=[event.confidence / 100 for event in events],
    )


def alert_table(records: Sequence[Record], zone: ZoneInfo) -> pd.DataFrame:
    """One row for each alert. `resolved` is empty if it was still open at the end."""
    latest = {(r.opened_s, r.kind): r for r in records if isinstance(r, Alert)}
    alerts = [latest[key] for key in sorted(latest)]
    columns = {
        "kind": [alert.kind for alert in alerts],
        "opened": iso_times((alert.opened_s for alert in alerts), zone),
        "resolved": [iso_times([a.resolved_s], zone)[0] if a.resolved_s else "" for a in alerts],
        "litres_per_hour": [alert.flow_ml_per_h / 1000 for alert in alerts],
    }
    return pd.DataFrame(columns)
