"""For those who come from SPM: its model files, and the steps that give its numbers."""
