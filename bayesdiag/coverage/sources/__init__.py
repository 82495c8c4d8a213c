"""The sources of a coverage study's data sets, simulated or enumerated, and their true values."""
