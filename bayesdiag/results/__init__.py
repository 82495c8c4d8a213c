"""What an analysis returns, how it prints, and how it is saved."""
