"""Neural models: how activity passes between regions. Each is one file that follows `base.NeuralModel`."""
