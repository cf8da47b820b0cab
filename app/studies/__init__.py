"""Questions that change nothing: bounds, simulations, backtests and diagnostics."""
