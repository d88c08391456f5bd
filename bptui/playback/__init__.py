"""Playing runs forwards and backwards, for any front end. It imports no Textual."""
