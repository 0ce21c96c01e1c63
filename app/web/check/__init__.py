"""The check before solving: what was read from the files, with every choice open to change.

The browser keeps the files and the user's `choices`, which are the import's form fields. After each
change it asks the API for a dry run, and has the answer drawn here.
"""
