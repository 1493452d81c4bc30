import os

# Set on import, so that every subprocess has it too. Tests of the cache name their own folder.
os.environ["RCBAYES_CACHE"] = "off"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, and slow the other test process
