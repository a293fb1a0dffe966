"""What all point formats share: columns by name, numbers and angles, and converting a stream.

    with open_table(path) as table:          # "-" is standard input; a plugin reads the format
        table.header                         # a list of names, or None; `table.width` columns
        notation = table.notation([1, 2, 3])  # how these columns write numbers
        for line, cells in table.rows():     # `width` cells of text; no titles or comments
            try:
                values = [notation.number(cell) for cell in cells[1:4]]
            except ValueError as problem:    # such as "'abc' is not a number."
                raise table.error(str(problem), line) from None

`notation.angle(cell, "NS")` reads degrees, decimal or DMS. The columns given to `table.notation`
are also the ones that every row must reach, and in which a number cut short is looked for.
`table.blocks()` gives the same rows column by column, which is the fast way.
"""
