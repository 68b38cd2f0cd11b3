"""The Linux gateway: meter drivers, the SQLite store, the MQTT link and onnxruntime."""
