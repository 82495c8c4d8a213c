"""The `Result` that every analysis returns, and how it is queried, printed and saved."""
