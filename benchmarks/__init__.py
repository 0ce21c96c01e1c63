"""Each module measures one thing, and prints its figures as Markdown."""
