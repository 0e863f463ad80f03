* Binary search of a parts file for eight-character keys, with the
* records mapped by a DSECT. Returns its checksum in R0.
PART     DSECT
PARTKEY  DS    CL8
PARTCOST DS    F
PARTUSED DS    H
         DS    CL6
PARTLEN  EQU   *-PART
PARTS    EQU   1500
*
LOOKUP   CSECT
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         USING PART,8
         LA    8,FILE
         SR    2,2
         LA    9,PARTS
BUILD    BAL   14,MAKEKEY
         MVC   PARTKEY,WANTED
         ST    9,PARTCOST
         XC    PARTUSED,PARTUSED
         LA    2,3(,2)
         LA    8,PARTLEN(,8)
         BCT   9,BUILD
         L     9,=F'3000000'
ORDER    L     3,SEED
         M     2,=F'69069'
         AL    3,=F'1'
         ST    3,SEED
         LR    2,3
         SRL   2,20
         BAL   14,MAKEKEY
         BAL   14,SEARCH
         LTR   15,15
         BNZ   MISSING
         LH    3,PARTUSED
         LA    3,1(,3)
         STH   3,PARTUSED
         AL    3,PARTCOST
         AL    3,TOTAL
         ST    3,TOTAL
         B     NEXT
MISSING  L     3,MISSES
         LA    3,1(,3)
         ST    3,MISSES
NEXT     BCT   9,ORDER
         L     0,TOTAL
         AL    0,MISSES
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
*
* Spells the number in R2 in WANTED.
MAKEKEY  CVD   2,DOUBLE
         UNPK  WANTED,DOUBLE
         OI    WANTED+7,X'F0'
         BR    14
*
* Points R8 at the part with the WANTED key, or gives 4 in R15.
SEARCH   SR    4,4
         LA    5,PARTS-1
PROBE    CR    4,5
         BH    NOTFOUND
         LA    6,0(4,5)
         SRA   6,1
         LR    8,6
         MH    8,=Y(PARTLEN)
         LA    8,FILE(8)
         CLC   WANTED,PARTKEY
         BE    FOUND
         BL    LOWER
         LA    4,1(,6)
         B     PROBE
LOWER    LR    5,6
         BCTR  5,0
         B     PROBE
FOUND    SR    15,15
         BR    14
NOTFOUND LA    15,4
         BR    14
*
         LTORG
DOUBLE   DS    D
WANTED   DS    CL8
SEED     DC    F'1'
TOTAL    DC    F'0'
MISSES   DC    F'0'
FILE     DS    (PARTS)CL(PARTLEN)
         END   LOOKUP
