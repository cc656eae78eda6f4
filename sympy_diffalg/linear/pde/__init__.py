"""Systems of linear PDEs: their completion and their integration."""
