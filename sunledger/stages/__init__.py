"""The work of a run, one module or folder a stage."""
