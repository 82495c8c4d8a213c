"""Figures. Each panel is a function of a result and an axes."""
