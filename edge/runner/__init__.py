"""Loading models from disk and running them on onnxruntime."""
