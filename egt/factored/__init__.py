"""Compiles any game with public moves and private holdings, poker among them, to a Problem.

    A = the sum over public endings of (a pair of public sequences) (x) (a block over holdings)

A kind of game gives its public tree as rounds of segments, and each round's holdings. This package
lays out the two treeplexes, cuts them into pieces, and shares them among ranks. Only the blocks
differ: `core/payoffs` has those of real cards, of buckets, and of any dense table.
"""
