"""The papers' experiments, the tables behind their figures, and their claims."""
