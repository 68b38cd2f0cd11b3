"""Reading histories, training, backtests, the published methods, ONNX export and signing."""
