"""The Fit page: its forms, the calibration behind them, and its reports."""
