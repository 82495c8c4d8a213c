"""The Matplotlib figures of results.

A panel (`panels/`) is a function that draws one thing on one pair of axes. `figures.py` lists each
analysis's panels, and `drawing.py` lays them out.
"""
