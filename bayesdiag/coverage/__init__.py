"""Coverage studies: how often each method's interval holds a known truth."""
