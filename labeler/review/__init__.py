"""Review a labelled batch in the browser."""
