"""`forecast --backtest`: forecasts from past origins, scored against what happened."""
