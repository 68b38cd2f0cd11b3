"""What a gateway serves on its own site: Modbus for SCADA, and Home Assistant."""
