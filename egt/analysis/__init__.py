"""What users ask of a game: a solution, an evaluation, action values, an export."""
