* Every base changes at every pass, even that of the branches.
BASES    BEGIN 7000000
PASS     LR    4,11
         N     4,=F'252'
         LA    5,AREA(4)
         LA    6,256(4,5)
         LA    9,HERE
         SR    9,4
         L     2,0(,5)
         ALR   2,11
         ST    2,0(,6)
         MVC   4(4,5),0(6)
         B     0(4,9)
         DC    H'0'
HERE     AL    0,4(,5)
         BAL   14,LEAF-HERE(4,9)
         BCT   11,PASS
         FINISH
LEAF     XR    0,11
         BR    14
         LTORG
AREA     DC    200F'3'
         END
