"""One module for each method. A method sees a Problem, and nothing of games or files."""
