"""Reading and writing models, evidence and pictures."""
