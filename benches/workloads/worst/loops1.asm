* Hundreds of loops in a row, each ending as soon as it is hot.
LOOPS    BEGIN 1
         BLOCKS 250,TURNS=64000
         FINISH
         END
