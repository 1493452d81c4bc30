"""Simulation-based calibration. `python -m sbc` runs it and writes docs/coverage.md."""
