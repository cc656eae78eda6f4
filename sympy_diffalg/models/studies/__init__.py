"""Several experiments on one model, with their steady states and switches."""
