* The source of a stored deck: private code that names no entry.
         ENTRY TABLE
TABLE    DC    F'1,-2',A(TABLE)
         END
