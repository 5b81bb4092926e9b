"""Writing the answers in order, with a checkpoint from which a run can resume."""
