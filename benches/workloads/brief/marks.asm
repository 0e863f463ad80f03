* A program of the size that a course sets: it sorts thirty marks and
* edits their mean, in a few thousand instructions. Returns its
* checksum in R0.
GRADES   CSECT
         YREGS
         STM   R14,R12,12(R13)
         LR    R12,R15
         USING GRADES,R12
         LA    R9,COUNT-1
SWEEP    LA    R2,MARKS
         LR    R8,R9
PAIR     LM    R4,R5,0(R2)
         CR    R4,R5
         BNH   ORDERED
         ST    R5,0(,R2)
         ST    R4,4(,R2)
ORDERED  LA    R2,4(,R2)
         BCT   R8,PAIR
         BCT   R9,SWEEP
         SR    R0,R0
         SR    R2,R2
         LA    R8,COUNT
ADD      L     R4,MARKS(R2)
         MH    R0,=H'3'
         ALR   R0,R4
         CVD   R4,DOUBLE
         AP    TOTAL,DOUBLE
         LA    R2,4(,R2)
         BCT   R8,ADD
         MP    TOTAL,=P'100'
         DP    TOTAL,=P'30'
         ED    MEAN,TOTAL+3
         AL    R0,MEAN+4
         L     R14,12(,R13)
         LM    R1,R12,24(R13)
         SR    R15,R15
         BR    R14
         LTORG
DOUBLE   DS    D
MEAN     DC    X'40402021204B2020'
TOTAL    DC    PL8'0'
MARKS    DC    F'71,48,93,65,82,57,99,34,76,88,61,45,90,73,68'
         DC    F'52,85,79,40,96,63,77,59,81,70,66,92,38,74,87'
COUNT    EQU   (*-MARKS)/4
         END   GRADES
