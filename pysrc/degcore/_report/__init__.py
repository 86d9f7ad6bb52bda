"""Text and HTML, from results."""
