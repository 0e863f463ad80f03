* Executes a different instruction at every pass, and copies its own
* loop onto itself.
EXECUTE  BEGIN 9000000
         LA    8,PASS
PASS     LR    4,11
         N     4,=F'28'
         EX    0,TARGETS(4)
         EX    0,TARGETS+4(4)
         MVC   0(16,8),PASS
         ALR   0,2
         BCT   11,PASS
         FINISH
TARGETS  AL    2,WORD
         ST    2,WORD
         X     3,WORD
         SRL   2,3
         LA    2,5(3,11)
         XI    WORD+1,X'5A'
         MH    3,WORD+2
         STC   11,WORD+3
         SL    2,WORD
WORD     DC    F'99'
         LTORG
         END
