"""Liang, Greenhalgh and Mao (2016): needle sharing."""
