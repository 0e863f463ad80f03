* Over a hundred loops in a row, each ending as soon as it is hot.
LOOPS    BEGIN 1
         BLOCKS 125,TURNS=128000
         FINISH
         END
