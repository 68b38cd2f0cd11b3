"""Numbers that a logger writes in place of a reading."""

from dataclasses import replace

import numpy as np

from firmware_py.metering.register import SURPRISE
from models_export.reading.cleaning.flows import high_flow
from models_export.reading.columns.channels import Channel, Channels
from models_export.reading.files.formats import HDLOAD
from models_export.series import Floats

NO_VALUE_CODES = (-99, -99.9, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32768)
_OVERFLOW_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, *(2**n - 1 for n in (15, 16, 31, 32)))


def without_codes(channel: Channel, file: Channels) -> Channel:
    values = channel.values
    codes = [*_negative_codes(values, file.format), *_overflow_codes(values)]
    if not codes or not (is_code := np.isin(values, codes)).any():
        return channel
    file.findings.facts["Codes"] = f"{values[is_code][0]:.10g} stands for no reading"
    return replace(channel, values=np.where(is_code, np.nan, values))


def _negative_codes(values: Floats, file_format: str) -> tuple[float, ...]:
    if not len(negative := values[values < 0]):
        return ()
    # Noise about zero would take other values too.
    is_only_negative = (negative == -1).all() and np.nanmedian(values) > 1
    return (*NO_VALUE_CODES, -1) if file_format == HDLOAD or is_only_negative else NO_VALUE_CODES


def _overflow_codes(values: Floats) -> list[float]:
    """A full scale that recurs, far above all else, would pass for a burst because it lasts."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    codes = [code for code in _OVERFLOW_CODES if low <= code <= high and np.sum(values == code) > 1]
    if not codes:
        return []
    usual = high_flow(values[~np.isin(values, codes)])
    return [code for code in codes if 0 < SURPRISE * usual < code]
