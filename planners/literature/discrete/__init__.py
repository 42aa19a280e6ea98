"""The methods of Barbosa (2018), for discrete berths that each serve one vessel at a time.

Chapters and sections in this package are those of that thesis.
"""
