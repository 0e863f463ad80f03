* Tens of loops in a row, each ending about when it is compiled.
LOOPS    BEGIN 1
         BLOCKS 20,TURNS=832000
         FINISH
         END
