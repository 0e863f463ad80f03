* Hundreds of loops in a row, each ending about when it is compiled.
LOOPS    BEGIN 1
         BLOCKS 650,TURNS=26000
         FINISH
         END
