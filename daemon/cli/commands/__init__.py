"""One module for each command of `berthd`.

A command's docstring is its help text, and its parameters are its flags. All of these modules are
imported for `berthd --help`, so each imports heavy libraries inside its functions.
`compare_problems` is the exception, and is itself imported late.
"""
