import gc

# SymPy makes millions of small objects and few cycles, so frequent collections only cost time.
gc.set_threshold(50_000)
