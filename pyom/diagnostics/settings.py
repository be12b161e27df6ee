"""The [diagnostics] table."""

from pyom.settings.base import Settings


class DiagnosticSettings(Settings):
    """Places at which the flow is measured."""
