"""What users ask for, each made of one or more runs."""
