* Changes one more opcode of a long loop each time that the loop has
* grown hot again.
REPATCH  BEGIN 5
         LA    8,BODY
PHASE    L     7,=F'160000'
BODY     DS    0H
         DC    80X'1E231E32'       ALR 2,3 and ALR 3,2
         ALR   0,3
         BCT   7,BODY
         MVI   0(8),X'1F'          SLR
         LA    8,2(,8)
         ALR   2,11
         BCT   11,PHASE
         FINISH
         LTORG
         END
