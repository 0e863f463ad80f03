* Several loops whose five bases hold still until the loop is
* hot, and then move, one at a time.
         MACRO
         LOOPS &COUNT
         LCLA  &I
.LOOP    ANOP
&I       SETA  &I+1
         LR    7,1
         BALR  10,0
         AL    2,0(,4)
         X     2,4(,5)
         AL    2,8(,6)
         ST    2,12(,8)
         AL    0,16(,9)
         BCTR  7,10
         AIF   (&I LT &COUNT).LOOP
         MEND
PHASES   BEGIN 15
         L     1,=F'192000'
         LA    3,0
         LA    4,AREA
         ST    4,POINTERS
         MVC   POINTERS+4(16),POINTERS
PHASE    LM    4,6,POINTERS
         LM    8,9,POINTERS+12
         L     15,=A(WORK)
         BALR  14,15
         L     4,POINTERS(3)
         LA    4,4(,4)
         ST    4,POINTERS(3)
         LA    3,4(,3)
         C     3,=F'20'
         BL    MOVED
         SR    3,3
MOVED    BCT   11,PHASE
         FINISH
         LTORG
POINTERS DS    5A
AREA     DC    4F'3,5,7,11'
WORK     DS    0H
         LOOPS 6
         BR    14
         END
