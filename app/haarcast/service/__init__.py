"""The use cases: observe, train, forecast, and the jobs behind them."""
