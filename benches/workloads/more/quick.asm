* Quicksort of an indexed array, with its bounds in storage and a
* stack of the parts yet to sort. Returns its checksum in R0.
ITEMS    EQU   5000
QUICK    CSECT
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         LA    11,750
PASS     BAL   10,SHUFFLE
         BAL   10,SORT
         BAL   10,ADDUP
         BCT   11,PASS
         L     0,TOTAL
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
*
SHUFFLE  LM    5,7,BOUNDS
         L     3,SEED
DEAL     M     2,=F'69069'
         AL    3,=F'12345'
         ST    3,ARRAY(5)
         BXLE  5,6,DEAL
         ST    3,SEED
         BR    10
*
SORT     SR    9,9
         ST    9,LOW
         MVC   HIGH,BOUNDS+8
SPLIT    L     4,LOW
         L     5,HIGH
         CR    4,5
         BNL   POP
         LA    6,0(4,5)
         SRL   6,3
         SLL   6,2
         L     6,ARRAY(6)          the pivot
UP       C     6,ARRAY(4)
         BNH   DOWN
         LA    4,4(,4)
         B     UP
DOWN     C     6,ARRAY(5)
         BNL   MET
         S     5,=F'4'
         B     DOWN
MET      CR    4,5
         BH    PUSH
         BAL   14,SWAP
         LA    4,4(,4)
         S     5,=F'4'
         CR    4,5
         BNH   UP
PUSH     ST    4,STACK(9)
         L     4,HIGH
         ST    4,STACK+4(9)
         LA    9,8(,9)
         ST    5,HIGH
         B     SPLIT
POP      S     9,=F'8'
         BMR   10
         LA    1,STACK(9)
         MVC   LOW(8),0(1)
         B     SPLIT
*
SWAP     L     2,ARRAY(4)
         L     3,ARRAY(5)
         ST    3,ARRAY(4)
         ST    2,ARRAY(5)
         BR    14
*
ADDUP    LM    5,7,BOUNDS
         L     2,TOTAL
ADD      MH    2,=H'3'
         AL    2,ARRAY(5)
         BXLE  5,6,ADD
         ST    2,TOTAL
         BR    10
*
         LTORG
BOUNDS   DC    A(0,4,4*ITEMS-4)
LOW      DS    F
HIGH     DS    F
SEED     DC    F'1'
TOTAL    DC    F'0'
STACK    DS    200F
ARRAY    DS    (ITEMS)F
         END   QUICK
