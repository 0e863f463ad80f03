* Builds a binary search tree and walks it in order with a stack,
* through routines with parameter lists. Returns its checksum in R0.
NODE     DSECT
KEY      DS    F
COUNT    DS    F
LEFT     DS    A
RIGHT    DS    A
NODELEN  EQU   *-NODE
KEYS     EQU   3000
*
TREE     CSECT
         STM   14,12,12(13)
         LR    12,15
         USING TREE,12
         LA    14,SAVE
         ST    13,4(,14)
         ST    14,8(,13)
         LR    13,14
         LA    6,1200
FOREST   XC    ROOT,ROOT
         MVC   FREE,=A(POOL)
         LA    7,KEYS
PLANT    L     3,SEED
         M     2,=F'1664525'
         AL    3,=F'1013904223'
         ST    3,SEED
         SRL   3,19
         ST    3,NEWKEY
         LA    1,=A(ROOT,NEWKEY,FREE)
         L     15,=V(INSERT)
         BALR  14,15
         BCT   7,PLANT
         LA    1,=A(ROOT,TOTAL)
         L     15,=V(WALK)
         BALR  14,15
         BCT   6,FOREST
         L     0,TOTAL
         L     13,4(,13)
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
         LTORG
SAVE     DS    18F
ROOT     DS    A
FREE     DS    A
NEWKEY   DS    F
SEED     DC    F'7'
TOTAL    DC    F'0'
POOL     DS    (KEYS)XL(NODELEN)
*
INSERT   CSECT
         STM   14,12,12(13)
         LR    12,15
         USING INSERT,12
         USING NODE,5
         LM    2,4,0(1)
         L     3,0(,3)
DESCEND  L     5,0(,2)
         LTR   5,5
         BZ    ATTACH
         C     3,KEY
         BE    AGAIN
         LA    2,LEFT
         BL    DESCEND
         LA    2,RIGHT
         B     DESCEND
AGAIN    L     6,COUNT
         LA    6,1(,6)
         ST    6,COUNT
         B     INSERTED
ATTACH   L     5,0(,4)
         ST    5,0(,2)
         ST    3,KEY
         MVC   COUNT,=F'1'
         XC    LEFT(8),LEFT
         LA    5,NODELEN(,5)
         ST    5,0(,4)
INSERTED LM    14,12,12(13)
         BR    14
         LTORG
*
WALK     CSECT
         STM   14,12,12(13)
         LR    12,15
         USING WALK,12
         LM    2,3,0(1)
         L     5,0(,2)
         L     6,0(,3)
         SR    7,7
LEFTMOST LTR   5,5
         BZ    POP
         ST    5,STACK(7)
         LA    7,4(,7)
         L     5,LEFT
         B     LEFTMOST
POP      S     7,=F'4'
         BM    WALKED
         L     5,STACK(7)
         MH    6,=H'31'
         AL    6,KEY
         AL    6,COUNT
         L     5,RIGHT
         B     LEFTMOST
WALKED   ST    6,0(,3)
         LM    14,12,12(13)
         BR    14
         LTORG
STACK    DS    200A
         END   TREE
