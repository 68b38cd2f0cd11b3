"""A trained model as ONNX and as a signed bundle."""
