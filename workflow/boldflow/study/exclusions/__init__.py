"""Who leaves a study, and why. The check decides it, so no job sees them."""
