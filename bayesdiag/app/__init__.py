"""The web app of `bayesdiag app`: the commands as forms, for a browser on the same computer.

A form is made from a command's parser, and is submitted as a command line, which a worker process
runs. The user's choices are in the page's address, and uploads and results never change. So the
server keeps nothing for a tab, and tabs cannot disturb each other.
"""
