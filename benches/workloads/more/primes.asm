* Primes by trial division, and the sums of their digits, as in a
* first course: every variable is loaded and stored at each use.
* Returns its checksum in R0.
PRIMES   CSECT
         YREGS
         STM   R14,R12,12(R13)
         LR    R12,R15
         USING PRIMES,R12
TRY      MVC   DIVISOR,=F'3'
DIVIDE   L     R5,DIVISOR
         M     R4,DIVISOR
         C     R5,NUMBER
         BH    PRIME
         L     R2,NUMBER
         SRDA  R2,32
         D     R2,DIVISOR
         C     R2,=F'0'
         BE    NEXT
         L     R4,DIVISOR
         A     R4,=F'2'
         ST    R4,DIVISOR
         B     DIVIDE
PRIME    L     R3,NUMBER
DIGIT    M     R2,=F'1'
         D     R2,=F'10'
         A     R2,TOTAL
         ST    R2,TOTAL
         LTR   R3,R3
         BNZ   DIGIT
NEXT     L     R2,NUMBER
         A     R2,=F'2'
         ST    R2,NUMBER
         C     R2,LIMIT
         BL    TRY
         L     R0,TOTAL
         L     R14,12(,R13)
         LM    R1,R12,24(R13)
         SR    R15,R15
         BR    R14
         LTORG
NUMBER   DC    F'3'
LIMIT    DC    F'1200000'
DIVISOR  DS    F
TOTAL    DC    F'0'
         END   PRIMES
