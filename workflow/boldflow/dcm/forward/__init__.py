"""Forward models: parameters and priors in, a prediction and its Jacobian out."""
