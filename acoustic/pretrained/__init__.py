"""The encoders of pretrained models, as ONNX graphs built from their weights, and what feeds them."""
