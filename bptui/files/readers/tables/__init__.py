"""Tables with one edge on each row: their cells, columns and declared counts."""
