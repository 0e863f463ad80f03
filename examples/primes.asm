* Counts the primes below 1,000,000 by trial division, and prints the
* count. Its inner loop is worth compiling:
*
*   s360jit run --jit examples/primes.obj --stats
*
* R2 the candidate   R3 the count    R4, R5 remainder and quotient
* R6 the divisor     R8 the step, 2  R9 the last candidate
*
PRIMES   CSECT
         USING PRIMES,R15
         LA    R3,2               2 and 3 are prime
         LA    R2,5
         LA    R8,2
         L     R9,LIMIT
TRY      LA    R6,3
DIVIDE   SR    R4,R4
         LR    R5,R2
         DR    R4,R6
         LTR   R4,R4              no remainder: not a prime
         BZ    NEXT
         AR    R6,R8
         CR    R6,R5              go on up to the square root
         BNH   DIVIDE
         LA    R3,1(,R3)
NEXT     BXLE  R2,R8,TRY
         XDECO R3,COUNT
         XPRNT LINE,LINELEN
         SR    R15,R15
         BR    R14
*
LIMIT    DC    F'1000000'
LINE     DC    C'Primes below 1,000,000:'
COUNT    DS    CL12
LINELEN  EQU   *-LINE
         YREGS
         END   PRIMES
