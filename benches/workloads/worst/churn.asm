* Two loops that replace one another, each as soon as it has a strip.
CHURN    BEGIN 310000
         L     9,=A(AREA)
LOAD     LR    4,11
         N     4,=F'1'
         SLL   4,5
         LA    4,SEGMENTS(4)
         MVC   0(32,9),0(4)
         LA    7,43
         BALR  14,9
         BCT   11,LOAD
         FINISH
         LTORG
SEGMENTS ALR   2,7
         XR    3,2
         ALR   3,11
         ST    3,16(,13)
         SRL   2,1
         AL    0,16(,13)
         BCTR  7,9
         BR    14
         ORG   SEGMENTS+32
         LA    2,9(3,7)
         SLR   3,2
         LR    5,3
         SLL   5,3
         XR    0,5
         ALR   0,2
         BCTR  7,9
         BR    14
         ORG   SEGMENTS+64
AREA     DS    XL32
         END
