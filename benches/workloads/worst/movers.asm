* Copies a loop to a new place each time, and runs it until it is hot.
OVERLAYS BEGIN 75
         L     9,=A(AREA)
LOAD     LR    4,11
         N     4,=F'3'
         SLL   4,5
         LA    4,SEGMENTS(4)
         MVC   0(32,9),0(4)
         L     7,=F'224000'
         BALR  14,9
         LA    9,32(,9)
         BCT   11,LOAD
         FINISH
         LTORG
* Each segment is a loop of 32 bytes or less, entered by R9.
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
         LR    5,7
         MR    4,3
         ALR   2,5
         LCR   3,2
         OR    3,7
         ALR   0,3
         BCTR  7,9
         BR    14
         ORG   SEGMENTS+96
         STM   2,3,16(13)
         IC    2,23(,13)
         AL    3,16(,13)
         SLR   2,7
         XR    0,2
         ALR   0,3
         BCTR  7,9
         BR    14
         ORG   SEGMENTS+128
AREA     DS    2400XL32
         END
