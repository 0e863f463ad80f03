* Tens of loops in a row, each ending about when it is compiled.
LOOPS    BEGIN 1
         BLOCKS 40,TURNS=416000
         FINISH
         END
