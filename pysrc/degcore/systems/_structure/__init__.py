"""Block diagrams, their components, and the forms in which they are computed."""
