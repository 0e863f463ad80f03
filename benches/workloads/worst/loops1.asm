* Thousands of loops in a row, each ending as soon as it is hot.
LOOPS    BEGIN 1
         BLOCKS 4000,TURNS=4000
         FINISH
         END
