"""The steps of `ground_state`: what is settled exactly, the search, and the next best solutions."""
