"""Games of hidden stones, such as dark hex. The players take turns to put a stone on a free cell.

Neither sees the other's stones. One who tries a taken cell is told so, and tries again.
"""
